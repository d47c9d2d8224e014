"""The command line. Commands import what is heavy only when they run."""

import sys
import warnings
from typing import Any

import click

from grinrender import __version__
from grinrender.cli.check import check
from grinrender.cli.devices import devices
from grinrender.cli.examples import examples
from grinrender.cli.render import render
from grinrender.cli.schema import schema
from grinrender.cli.trace import trace
from grinrender.errors import GrinrenderError, GrinrenderWarning

INTERRUPTED = 130


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"warning: {message}", err=True)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(action="ignore"):
            warnings.simplefilter("default", GrinrenderWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except GrinrenderError as error:
                click.echo(f"error: {error}", err=True)
                sys.exit(error.exit_status)
            except MemoryError:
                click.echo("error: out of memory. Make the scene or the picture smaller.", err=True)
                sys.exit(GrinrenderError.exit_status)
            except KeyboardInterrupt:
                click.echo("interrupted", err=True)
                sys.exit(INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[render, trace, check, devices, examples, schema],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="grinrender")
def main() -> None:
    """Render light that bends: graded glass, lenses and other gradient-index media."""
