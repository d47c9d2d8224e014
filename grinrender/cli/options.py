"""What several commands share."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from grinrender.support.text import printable

if TYPE_CHECKING:
    from grinrender.scene.clip import Clip

Command = Callable[..., None]
FILE = click.Path(path_type=Path, readable=False)

device_option = click.option(
    "--device",
    metavar="D",
    help="The OpenCL device to use: cpu, gpu, or a number or part of a name from `grinrender devices`.  "
    "[env: GRINRENDER_DEVICE]",
)
json_progress_option = click.option(
    "--json-progress",
    is_flag=True,
    help="Report progress on standard error as lines of JSON, for another program to read.",
)
scene_argument = click.argument("scene_file", metavar="SCENE", type=FILE)


def say(message: str) -> None:
    """On standard error."""
    with suppress(OSError):
        click.echo(printable(message), err=True)


def number_lists(context: click.Context, option: click.Parameter, given: str | tuple[str, ...] | None) -> Any:
    """Of each use of the option, a list."""
    try:
        texts = (given,) if isinstance(given, str) else given or ()
        return [[float(word) for word in text.strip("[]() ").replace(",", " ").split()] for text in texts]
    except ValueError:
        raise click.BadParameter(f"expected numbers, as in {option.metavar}") from None


def scene_options(command: Command) -> Command:
    command = click.option(
        "--set",
        "assignments",
        metavar="KEY=VALUE",
        multiple=True,
        help="Override one key of the scene, such as render.samples=16 or objects.lens.medium.index=1.6. "
        "This option may be repeated.",
    )(command)
    config_help = (
        "The settings to merge into the scene: a preset (draft, final, ci or reference) or a YAML file."
    )
    return click.option("--config", metavar="NAME|FILE", help=config_help)(command)


def load_with_options(
    scene_file: Path, config: str | None, assignments: Iterable[str], **flags: tuple[str, Any]
) -> "Clip":
    """Later ones win: the scene, the config, --set, then each flag that is given as (key, value)."""
    from grinrender.importing.load import load_clip
    from grinrender.scene.load import Override
    from grinrender.scene.overrides import parse_assignment

    overrides = [Override(*parse_assignment(text), f"--set {text}") for text in assignments]
    overrides += [
        Override(key, value, f"--{flag.replace('_', '-')}")
        for flag, (key, value) in flags.items()
        if value is not None
    ]
    return load_clip(scene_file, config, overrides)
