"""Looks in the file and in batch. No add-on is registered here."""

import bpy
import numpy as np
import pytest

from softshadow_addon import cli
from softshadow_addon.scene import looks
from softshadow_addon.scene.light_edits import apply_gains
from tests.support import combined, node, shade
from tools import build


def save(scene, name):
    looks.store(scene, [*looks.saved(scene), looks.capture(scene, name)])


def picture():
    return combined(quality="draft", size=(48, 27))


@pytest.fixture
def two(simple, tmp_path):
    """It gives the two looks' pictures, and leaves their file open."""
    background, key = build.world((0.1, 0.2, 0.3)), bpy.data.objects["Key"]
    glow = shade(build.material("Glow"), lambda t: node(t, "Emission", {0: node(t, "TexChecker"), 1: 5}))
    panel = build.plane(1, (2, 0, 2), "Panel", material=glow)
    save(simple, "Day")
    day = picture()
    key.location.x, key.data.type, panel.location.y, background.inputs[1].default_value = 3, "SPOT", 1, 0.1
    apply_gains(simple, {"Panel": (2, 1, 0.2)})
    build.light("POINT", (0, -2, 2), name="Fill", energy=50)
    save(simple, "Night")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "looks.blend"))
    return day, picture()


def test_a_look_survives_saving_and_renaming(two, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "looks.blend"))
    scene, bpy.data.objects["Key"].name = bpy.context.scene, "Renamed"
    assert np.abs(two[0] - two[1]).mean() > 0.05
    assert looks.restore(scene, looks.named(scene, "Day")) == ["Fill is newer than the look, and was switched off"]
    assert picture() == pytest.approx(two[0], abs=2e-3)
    assert not looks.restore(scene, looks.named(scene, "Night"))
    assert picture() == pytest.approx(two[1], abs=2e-3)


def test_a_mesh_that_was_turned_off_shines_again(two):
    scene, strength = bpy.context.scene, bpy.data.materials["Glow"].node_tree.nodes["Emission"].inputs["Strength"]
    strength.default_value = 0
    save(scene, "Dark")
    for name, expected in {"Day": 5, "Dark": 0}.items():
        looks.restore(scene, looks.named(scene, name))
        assert strength.default_value == expected


def test_a_deleted_light_is_named_and_a_linked_one_left_alone(two, tmp_path):
    scene = bpy.context.scene
    bpy.data.libraries.write(library := str(tmp_path / "library.blend"), {bpy.data.objects["Key"]})
    with bpy.data.libraries.load(library, link=True) as (_, wanted):
        wanted.objects = ["Key"]
    scene.collection.objects.link(wanted.objects[0])
    save(scene, "Linked")
    bpy.data.objects.remove(bpy.data.objects["Fill"])
    assert looks.restore(scene, looks.named(scene, "Linked")) == ["1 of its lights no longer exist"]
    looks.restore(scene, looks.named(scene, "Day"))
    assert (bpy.data.objects["Key", None].data.type, wanted.objects[0].data.type) == ("AREA", "SPOT")


def test_batch_renders_one_by_name_or_a_sheet_of_all(two, tmp_path, capfd):
    out = tmp_path / "out.npy"
    command = ["render", str(tmp_path / "looks.blend"), "--out", str(out), "--size", "48x27", "--skip-self-test"]
    command += ["--pass", "combined", "--quality", "draft"]
    assert cli.main([*command, "--look", "Day"]) == 0 and np.load(out) == pytest.approx(two[0], abs=2e-3)
    assert cli.main([*command, "--contact-sheet"]) == 0 and np.load(out) == pytest.approx(np.hstack(two), abs=2e-3)
    assert cli.main([*command, "--look", "Dusk"]) == 1 and "It has: Day, Night" in capfd.readouterr().err
