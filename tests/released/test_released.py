"""Each format_N.blend was saved by the release with that format, with no setting at its default.

The JSON file of the same name lists what it was given.
"""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

from softshadow_addon import ui

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", ["format_1", "format_2", "format_3"])
def test_its_settings_open_whole(scene, name):
    ui.register()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(HERE / f"{name}.blend"), load_ui=True)
        saved = json.loads((HERE / f"{name}.json").read_text())
        assert {each: getattr(bpy.context.scene.softshadow, each) for each in saved} == saved
        assert bpy.data.screens["Layout"].softshadow_areas == "3"
    finally:
        ui.unregister()


def test_its_script_runs(scene, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "argv", ["script", str(tmp_path)])
    assert runpy.run_path(str(HERE / "script_0_1.py"))["data"]["results"][0]["shadow_error"] < 0.2


def test_the_second_releases_script_runs(scene, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "argv", ["script", str(tmp_path)])
    assert runpy.run_path(str(HERE / "script_format_2.py"))["data"]["results"][0]["picture_error"] < 0.1


@pytest.mark.skipif(bool(bpy.app.binary_path), reason="Only the wheel leaves Blender's exit to Python")
def test_a_program_ends_with_its_own_status():
    code = """import bpy
from softshadow_addon import api, ui
api.render(size=(8, 8), samples=1)
ui.register()
scene = bpy.context.scene
scene.render.engine, scene.render.resolution_percentage, scene.softshadow.samples = "SOFTSHADOW", 1, 1
bpy.ops.render.render()
raise SystemExit(7)"""
    assert subprocess.run([sys.executable, "-c", code], cwd=HERE.parent.parent, capture_output=True).returncode == 7
