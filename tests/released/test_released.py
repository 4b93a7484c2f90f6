"""format_1.blend was saved by release 0.1.0 with no setting at its default. format_1.json lists what it was given."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

from softshadow_addon import ui

HERE = Path(__file__).parent


def test_its_settings_open_whole(scene):
    ui.register()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(HERE / "format_1.blend"), load_ui=True)
        saved = json.loads((HERE / "format_1.json").read_text())
        assert {name: getattr(bpy.context.scene.softshadow, name) for name in saved} == saved
        assert bpy.data.screens["Layout"].softshadow_areas == "3"
    finally:
        ui.unregister()


def test_its_script_runs(scene, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "argv", ["script", str(tmp_path)])
    assert runpy.run_path(str(HERE / "script_0_1.py"))["data"]["results"][0]["shadow_error"] < 0.2


@pytest.mark.skipif(bool(bpy.app.binary_path), reason="Only the wheel leaves Blender's exit to Python")
def test_a_program_ends_with_its_own_status():
    code = "import bpy; from softshadow_addon import api, ui; api.render(size=(8, 8), samples=1); raise SystemExit(7)"
    assert subprocess.run([sys.executable, "-c", code], cwd=HERE.parent.parent, capture_output=True).returncode == 7
