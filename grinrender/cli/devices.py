import os

import click


@click.command()
def devices() -> None:
    """Try each OpenCL device, and show its verdict."""
    from grinrender.device.survey import choose, survey

    verdicts = survey(afresh=True)
    for number, verdict in enumerate(verdicts):
        click.echo(f"{number}  {verdict.kind or '-':3}  {verdict.title}: {verdict.fault or 'works'}")
    default = choose(verdicts, os.environ.get("GRINRENDER_DEVICE"))
    click.echo(f"The default is {verdicts.index(default)}.")
