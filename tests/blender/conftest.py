import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def blender(cli):
    """Calls a function of this folder in Blender's Python, in an empty folder that has the add-on."""
    assert cli("blender", "-o", "addon.zip").exit_code == 0
    shutil.unpack_archive("addon.zip", "addon")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT),
        "BLENDER_USER_RESOURCES": str(Path("user").absolute()),
    }

    def call(name, *arguments):
        words = [ROOT / ".tools/bpy/bin/python", "-m", "tests.blender.in_blender", name, repr(arguments)]
        done = subprocess.run(
            words, env=environment, capture_output=True, text=True, check=False, timeout=300
        )
        call.said = done.stdout + done.stderr
        assert done.returncode == 0 and "Traceback" not in call.said, call.said[-3000:]
        return pickle.loads(Path("returned").read_bytes())

    return call
