import io
import json
import zipfile
from pathlib import Path

import click

from grinrender.cli.options import FILE

MODULE = "grinrender_blender"


@click.command()
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="FILE.zip",
    default=f"{MODULE}.zip",
    help=f"The file to write.  [default: {MODULE}.zip]",
)
def blender(output: Path) -> None:
    """Write the Blender add-on.

    Install it in Blender under Edit > Preferences > Add-ons > Install from Disk.
    """
    from grinrender.errors import InputError
    from grinrender.scene.json_schema import plain_schema
    from grinrender.support.atomic import require_writable, write_bytes
    from grinrender.support.folders import PACKAGE

    if output.suffix.lower() != ".zip":
        raise InputError(f"{output}: Blender installs only a zip file. End it with .zip.")
    require_writable(output)
    files = {file.name: file.read_bytes() for file in sorted((PACKAGE / "blender").glob("*.py"))}
    files["schema.json"] = json.dumps(plain_schema()).encode()
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, contents in files.items():
            # With no date, the same release always gives the same bytes.
            entry = zipfile.ZipInfo(f"{MODULE}/{name}")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, contents, zipfile.ZIP_DEFLATED)
    write_bytes(output, data.getvalue())
