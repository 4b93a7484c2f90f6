"""Looks in batch. No add-on is registered here."""

import bpy
import numpy as np
import pytest

from softshadow_addon import cli
from softshadow_addon.edits.editor import Editor
from softshadow_addon.edits.gains import apply_gains
from softshadow_addon.looks import storage
from softshadow_addon.scene.color import load_picture
from softshadow_addon.scene.mixing import Mix
from softshadow_addon.scene.snapshot import Channel
from tests.support import combined, node, shade
from tools import build


def editor():
    return Editor(bpy.context.scene, bpy.context.view_layer)


def picture():
    return combined(quality="draft", size=(48, 27))


@pytest.fixture
def two(simple, tmp_path):
    """It gives the two looks' pictures, and leaves their file open."""
    background, key = build.world((0.1, 0.2, 0.3)), bpy.data.objects["Key"]
    glow = shade(build.material("Glow"), lambda t: node(t, "Emission", {0: node(t, "TexChecker"), 1: 5}))
    panel = build.plane(1, (2, 0, 2), "Panel", material=glow)
    storage.save(editor(), "Day", Mix())
    day = picture()
    key.location.x, key.data.type, panel.location.y, background.inputs[1].default_value = 3, "SPOT", 1, 0.1
    apply_gains(editor(), {Channel("Panel"): (2, 1, 0.2)})
    build.light("POINT", (0, -2, 2), name="Fill", energy=50)
    simple.view_settings.exposure = -1
    storage.save(editor(), "Night", Mix())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "looks.blend"))
    return day, picture()


def test_a_look_survives_saving_and_renaming(two, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "looks.blend"))
    bpy.data.objects["Key"].name = "Renamed"
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.revert_mainfile()
    assert np.abs(two[0] - two[1]).mean() > 0.05
    storage.use(used := editor(), "Day")
    assert used.commit() == ["Fill is newer than the look, and was switched off"]
    assert picture() == pytest.approx(two[0], abs=2e-3)
    storage.use(used := editor(), "Night")
    assert not used.commit() and picture() == pytest.approx(two[1], abs=2e-3)


def test_each_look_of_a_sheet_has_its_own_exposure(two, tmp_path):
    command = ["render", str(tmp_path / "looks.blend"), "--out", str(out := tmp_path / "out.png"), "--size", "48x27"]
    pictures = []
    for choice in (["--look", "Day"], ["--look", "Night"], ["--contact-sheet"]):
        assert cli.main([*command, "--quality", "draft", "--skip-self-test", *choice]) == 0
        pictures.append(load_picture(out))
    assert pictures[2] == pytest.approx(np.hstack(pictures[:2]), abs=0.005)


def test_batch_renders_one_by_name_or_a_sheet_of_all(two, tmp_path, capfd):
    out = tmp_path / "out.npy"
    command = ["render", str(tmp_path / "looks.blend"), "--out", str(out), "--size", "48x27", "--skip-self-test"]
    command += ["--pass", "combined", "--quality", "draft"]
    assert cli.main([*command, "--look", "Day"]) == 0 and np.load(out) == pytest.approx(two[0], abs=2e-3)
    assert cli.main([*command, "--contact-sheet"]) == 0 and np.load(out) == pytest.approx(np.hstack(two), abs=2e-3)
    assert cli.main([*command, "--look", "Dusk"]) == 1 and "It has: Day, Night" in capfd.readouterr().err
