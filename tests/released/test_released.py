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
from softshadow_addon.edits.editor import Editor
from softshadow_addon.looks import storage
from tests.working import reopened, run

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


def test_the_third_releases_script_runs(scene, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "argv", ["script", str(tmp_path)])
    assert runpy.run_path(str(HERE / "script_format_3.py"))["names"] == ["Day", "Bright"]


def third_lighting():
    """Returns all that differs between the looks of format_3.blend."""
    objects, nodes = bpy.data.objects, bpy.data.materials["Glow"].node_tree.nodes
    tint = next(each for each in nodes if each.label == "Mixer").inputs[1].default_value
    lamps = objects["Key"].data.type, objects["Key"].location.x, objects["Fill"].hide_render
    glow = objects["Panel"].location.y, round(nodes["Emission"].inputs[1].default_value, 2), tint[:]
    return *lamps, *glow, bpy.context.scene.world.name


DAY, NIGHT = ("AREA", -3, True, 0, 5, (1, 1, 1), "Sky"), ("SPOT", 3, False, 1, 10, (1, 0.5, 0.25), "Night Sky")


def test_the_third_releases_looks_open_whole_and_let_go_of_a_deleted_lamp(addon, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(HERE / "format_3.blend"))
    assert [(x.name, len(x.thumbnail)) for x in storage.headings(bpy.context.scene)] == [
        ("Day", 16384),
        ("Night", 16384),
    ]
    bpy.data.orphans_purge(do_recursive=True)
    assert "Old" not in bpy.data.objects
    for _ in range(2):
        assert (
            run("use_look", name="Day")
            == "The scene no longer has Old; Fill is newer than the look, and was switched off"
        )
        assert third_lighting() == DAY
        assert run("use_look", name="Night") == "" and third_lighting() == NIGHT
        reopened(tmp_path / "again.blend")


@pytest.mark.parametrize("is_known", [True, False])
def test_the_third_releases_looks_keep_emission_out_of_a_swapped_slot(scene, is_known):
    """If the slots were swapped before this release first saw the file, the look cannot tell, and says so."""
    bpy.ops.wm.open_mainfile(filepath=str(HERE / "format_3.blend"))
    if is_known:
        storage.upgrade(Editor(bpy.context.scene, bpy.context.view_layer))
    slots = bpy.data.meshes["Panel"].materials
    slots[0], slots[1] = slots[1], slots[0]
    storage.use(editor := Editor(bpy.context.scene, bpy.context.view_layer), "Day")
    assert bpy.data.materials["Wood"].node_tree.nodes["Principled BSDF"].inputs["Emission Strength"].default_value == 0
    assert (third_lighting() == DAY) == is_known != any("order of its materials" in each for each in editor.remarks)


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
