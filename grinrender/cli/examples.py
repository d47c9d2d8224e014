from pathlib import Path

import click

from grinrender.cli.options import FILE


@click.command()
@click.argument("folder", type=FILE, required=False)
def examples(folder: Path | None) -> None:
    """List the example scenes, or copy them into FOLDER.

    The preset configs are copied into FOLDER/configs. Existing files are never overwritten.
    """
    from grinrender.errors import warn
    from grinrender.support.atomic import require_writable, write_bytes
    from grinrender.support.folders import shipped

    if folder is None:
        for scene in sorted(shipped("scenes").glob("*.yaml")):
            title = scene.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            click.echo(f"{scene.name:24} {title}")
        return
    for source, destination in ((shipped("scenes"), folder), (shipped("configs"), folder / "configs")):
        for file in sorted(path for path in source.rglob("*") if path.is_file()):
            copy = destination / file.relative_to(source)
            require_writable(copy)
            if not copy.exists():
                write_bytes(copy, file.read_bytes())
                click.echo(copy)
            elif copy.read_bytes() != file.read_bytes():
                warn(f"kept {copy}, which differs from the shipped one.")
