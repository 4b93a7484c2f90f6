import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

from tools.window import ROOT


@pytest.fixture
def command(monkeypatch):
    if sys.platform != "win32":
        return [Path(sys.executable).with_name("softshadow")]
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # Under Wine the project is not installed.
    return [sys.executable, "-c", "from softshadow_addon.cli.launch import main; main()"]


@pytest.fixture
def softshadow(command, tmp_path):
    def run(*arguments, **options):
        words = [*command, *map(str, arguments)]
        return subprocess.run(words, cwd=tmp_path, capture_output=True, encoding="utf-8", **options)

    return run


@pytest.fixture(scope="session")
def files(request, tmp_path_factory):
    """Small scenes, sound and otherwise, by name."""
    script, folder = Path(__file__).with_name("make_files.py"), tmp_path_factory.mktemp("scenes") / "files"
    if importlib.util.find_spec("bpy"):
        subprocess.run([sys.executable, script, folder], check=True, capture_output=True)
    else:
        request.getfixturevalue("profile").run(
            "--background", "--python-exit-code", 1, "--python", script, "--", folder
        )
    return folder
