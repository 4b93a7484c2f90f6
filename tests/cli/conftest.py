import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def softshadow(tmp_path):
    def run(*arguments, **options):
        command = [Path(sys.executable).with_name("softshadow"), *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)

    return run


@pytest.fixture(scope="session")
def files(profile):
    """Small scenes, sound and otherwise, by name."""
    script = Path(__file__).with_name("make_files.py")
    profile.run("--background", "--python-exit-code", 1, "--python", script, "--", folder := profile.folder / "files")
    return folder
