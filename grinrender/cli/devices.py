import os

import click


@click.command()
def devices() -> None:
    """Try each OpenCL device, and show its verdict."""
    from grinrender.device.survey import Survey

    survey = Survey(afresh=True)
    for number, entry in enumerate(entries := list(survey.verdicts)):
        survey.works(entry)
        click.echo(f"{number}  {entry.kind or '-':3}  {entry.title}: {survey.verdicts[entry]}")
    click.echo(f"The default is {entries.index(survey.choose(os.environ.get('GRINRENDER_DEVICE')))}.")
