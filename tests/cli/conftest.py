import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

from tools.window import ROOT

MAKE_FILES = Path(__file__).with_name("make_files.py")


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
    if not importlib.util.find_spec("bpy"):
        return request.getfixturevalue("blenders_files")
    folder = tmp_path_factory.mktemp("scenes") / "files"
    subprocess.run([sys.executable, MAKE_FILES, folder], check=True, capture_output=True)
    return folder


@pytest.fixture(scope="session")
def blenders_files(profile, tmp_path_factory):
    """The same scenes as the real Blender saves them, for it may be too old to read those of the bpy module."""
    folder = tmp_path_factory.mktemp("scenes") / "files"
    profile.run("--background", "--python-exit-code", 1, "--python", MAKE_FILES, "--", folder)
    return folder
