from pathlib import Path

import click

from grinrender.cli.options import load_with_options, scene_options


@click.command()
@scene_options
def check(scene_file: Path, config: str | None, assignments: tuple[str, ...]) -> None:
    """Validate a scene and its files, without a device."""
    from grinrender.packing.pack import pack_scene

    scene = load_with_options(scene_file, config, assignments)
    packed = pack_scene(scene)
    counts = {"object": len(scene.objects), "triangle": packed.triangle_count, "light": len(scene.lights)}
    summary = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    click.echo(f"{scene_file}: ok ({summary})")
