"""The command line. Commands import what is heavy only when they run."""

import atexit
import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from grinrender import __version__
from grinrender.cli.blender import blender
from grinrender.cli.check import check
from grinrender.cli.compare import compare
from grinrender.cli.devices import devices
from grinrender.cli.examples import examples
from grinrender.cli.fit import fit
from grinrender.cli.options import say
from grinrender.cli.render import render
from grinrender.cli.schema import schema
from grinrender.cli.shifts import shifts
from grinrender.cli.strict import WarnedError, require_no_warnings, show_warning, showing_notes
from grinrender.cli.trace import trace
from grinrender.cli.warm import warm
from grinrender.errors import GrinrenderError, GrinrenderWarning, InputError
from grinrender.support import waiting
from grinrender.support.interrupts import INTERRUPTED, stopping_on_signals


@contextmanager
def reporting_errors(meta: dict[str, Any] | None = None) -> Iterator[None]:
    """Prints warnings, and turns each failure into one message and its exit status."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    waiting.shown.set()
    with warnings.catch_warnings(action="ignore"), stopping_on_signals(), showing_notes():
        warnings.simplefilter("default", GrinrenderWarning)
        warnings.showwarning = partial(show_warning, {} if meta is None else meta)
        try:
            yield
        except WarnedError as error:
            say(f"error: {error}")
            sys.exit(InputError.exit_status)
        except GrinrenderError as error:
            say(f"error: {error}")
            sys.exit(error.exit_status)
        except MemoryError:
            say("error: out of memory. Make the scene or the picture smaller.")
            sys.exit(GrinrenderError.exit_status)
        except BrokenPipeError:
            # Click ends quietly on this.
            raise
        except OSError as error:
            say(f"error: {error.filename or 'the output'}: {error.strerror or error}.")
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(GrinrenderError.exit_status)
        except KeyboardInterrupt:
            say("interrupted")
            sys.exit(INTERRUPTED)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with reporting_errors(ctx.meta):
            result = super().invoke(ctx)
            require_no_warnings(ctx.meta)
            return result


@click.group(
    cls=_Commands,
    commands=[render, trace, fit, check, compare, shifts, devices, warm, examples, schema, blender],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="grinrender")
def main() -> None:
    """Render light that bends: graded glass, mirages and other gradient-index media."""
    # Idle BLAS threads spin, and take cores from the kernels.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")


def run() -> None:
    """`main`, as a whole process. It ends without taking the interpreter and the OpenCL runtime apart."""
    status: int | None = None

    # The first to be registered is the last to run.
    @atexit.register
    def end() -> None:
        if status is not None:
            with suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status)

    try:
        main(prog_name="grinrender")
    except SystemExit as ending:
        status = ending.code if isinstance(ending.code, int) else None
        raise
