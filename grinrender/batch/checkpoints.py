"""The film of an unfinished frame, kept in a hidden file beside its picture."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from grinrender.errors import GrinrenderError, warn
from grinrender.integrators.film import CONVERGED, Film
from grinrender.layout.structs import film_channels
from grinrender.output.revisions import Revisions, changes_since
from grinrender.support.atomic import is_stream, replacing

FORMAT = 1


def checkpoint_of(picture: Path) -> Path:
    return picture.with_name(f".{picture.name}.checkpoint")


def save_checkpoint(picture: Path, film: Film, light: str, models: Revisions) -> None:
    """`light` is the digest of all that the film depends on."""
    if is_stream(picture):
        return
    try:
        with replacing(checkpoint_of(picture)) as scratch, scratch.open("wb") as file:
            np.savez(
                file,
                format=FORMAT,
                light=light,
                models=json.dumps(models),
                pixels=film.pixels,
                earlier=film.earlier,
                losses=film.losses,
            )
    except GrinrenderError as error:
        warn(f"{error} The render goes on without this checkpoint.")


def changes_since_checkpoint(picture: Path, light: str, models: Revisions) -> list[str]:
    """Empty if it is not of this scene."""
    with suppress(Exception), np.load(checkpoint_of(picture), allow_pickle=False) as saved:
        if saved["light"] == light:
            return changes_since(json.loads(str(saved.get("models", "{}"))), models, only_in_film=True)
    return []


def load_checkpoint(picture: Path, blank: Film, light: str, models: Revisions) -> Film | None:
    """None if it is missing, damaged, or of something else."""
    if changes_since_checkpoint(picture, light, models):
        return None
    try:
        with np.load(checkpoint_of(picture), allow_pickle=False) as saved:
            if saved["format"] != FORMAT or saved["light"] != light:
                return None
            earlier = blank.earlier.copy()
            if (noted := saved.get("earlier", earlier)).size and earlier.size:
                channels = min(noted.shape[2], earlier.shape[2])
                earlier[..., :channels], earlier[..., channels:] = noted[..., :channels], np.nan
                if "models" not in saved:
                    # Release 0.1.0 kept the last radiance of a converged tile, and not an earlier one.
                    earlier[earlier[..., 3] == CONVERGED, :3] = np.nan
            pixels, losses = saved["pixels"].astype(np.float32), saved["losses"].astype(np.int64)
            film = replace(blank, pixels=pixels, earlier=earlier, losses=losses)
    except Exception:  # a damaged archive fails in every way
        return None
    # A film goes on as it began, with splats or without.
    sizes = (0, 1, 3) if blank.has_aovs else (0, 1)
    shapes = [(*blank.pixels.shape[:-1], film_channels(blank.has_aovs, size)) for size in sizes]
    fits = film.pixels.shape in ([blank.pixels.shape] if blank.has_backdrop else shapes)
    fits &= film.losses.shape == blank.losses.shape
    return film if fits and np.isfinite(film.pixels[..., :4]).all() and film.counts.min() >= 0 else None


def remove_checkpoint(picture: Path) -> None:
    with suppress(OSError):
        checkpoint_of(picture).unlink()
