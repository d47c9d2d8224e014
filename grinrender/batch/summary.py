"""What is said of a batch when it is over."""

from collections import defaultdict
from typing import Any

from grinrender import __version__
from grinrender.batch.run import Outcome, UnfinishedMovieError
from grinrender.errors import GrinrenderError

# Files in one message, so that it fits a screen.
_MOST_NAMED = 12


def statistics(outcome: Outcome, seconds: float) -> dict[str, Any]:
    """The first frame's figures, but with totals for the times and the lost rays; then each frame's."""
    frames = outcome.rendered

    def totals(key: str) -> dict[str, float]:
        return {name: sum(frame[key][name] for frame in frames) for name in frames[0][key]} if frames else {}

    return {
        "version": __version__,
        **(frames[0] if frames else {}),
        "compiled": any(frame["compiled"] for frame in frames),
        "seconds": {**totals("seconds"), "total": seconds},
        "lost_rays": totals("lost_rays"),
        "skipped": outcome.skipped,
        "failed": {str(path): str(error) for path, error in outcome.failed.items()},
        "frames": frames,
    }


def closing_line(outcome: Outcome, seconds: float) -> str:
    frames, kept = outcome.rendered, f" {outcome.skipped} were up to date." if outcome.skipped else ""
    if not frames:
        return f"Rendered nothing.{kept}"
    what = frames[0]["file"] if len(frames) == 1 else f"{len(frames)} frames"
    speed = sum(frame["samples_per_second"] for frame in frames) / len(frames)
    return f"Wrote {what} in {seconds:.1f} s ({speed / 1e6:.2f} M samples/s on {frames[0]['device']}).{kept}"


def raise_failures(outcome: Outcome) -> None:
    """A fault that left no frame standing keeps its own message and status."""
    files_by_message = defaultdict(list)
    for path, error in sorted(outcome.failed.items()):
        files_by_message[str(error)].append(str(path))
    errors = list(outcome.failed.values())
    if not errors:
        return
    if not (outcome.rendered or outcome.skipped) and all(error.exit_status > 1 for error in errors):
        # A message begins with its scene's file. One for each is enough.
        firsts = {
            str(error).partition(":")[0]: str(error)
            for error in reversed(errors)
            if not isinstance(error, UnfinishedMovieError)
        }
        errors[0].args = ("\n".join(reversed(firsts.values())),)
        raise errors[0]
    lines = [
        f"{len(errors)} of {len(errors) + len(outcome.rendered) + outcome.skipped} files were not written."
    ]
    for message, files in files_by_message.items():
        others = f" and {len(files) - _MOST_NAMED} more" if len(files) > _MOST_NAMED else ""
        lines.append(f"{', '.join(files[:_MOST_NAMED])}{others}: {message}")
    raise GrinrenderError("\n".join(lines))
