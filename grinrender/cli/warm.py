import click

from grinrender.cli.options import device_option


@click.command()
@device_option
def warm(device: str | None) -> None:
    """Compile all that later renders on this device need, and stop."""
    from grinrender.device.device import on_device
    from grinrender.integrators import warming

    on_device(device, warming.warm)
