"""What the placing tools may change, and what they may not."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from tests.working import changes, fixture, linked, other_scene, panel, place, power, stops, twin, undo, whole_file
from tools import build

UP = Vector((0.3, 0.2, 1)).normalized()  # The floor's normal, as `place` has it.
WHEEL = ("WHEELDOWNMOUSE", "SHIFT WHEELUPMOUSE")


def is_placed(name="Key"):
    bpy.context.view_layer.update()
    matrix = bpy.data.objects[name].matrix_world
    return np.allclose([matrix.translation.normalized(), matrix.col[2].xyz.normalized()], [UP, UP], atol=1e-4)


def test_a_lamp_that_shares_its_data_gets_its_own(addon):
    other = twin(bpy.data.objects["Key"], "Twin").data
    assert "in a copy" in place("Key", keys=WHEEL)
    assert (other.energy, other.size) == pytest.approx((300, 1.2)) and is_placed()
    assert bpy.data.objects["Key"].data.size == pytest.approx(1.44)


def test_a_move_alone_copies_nothing(addon):
    twin(bpy.data.objects["Key"], "Twin")
    assert place("Key") == "" and len(bpy.data.lights) == 1


@pytest.mark.parametrize("light", ["Key", "Panel", None])
@pytest.mark.parametrize("ending", ["ESC", "RET"])
def test_escape_and_undo_leave_the_file_as_it_was(addon, light, ending):
    twin(bpy.data.objects["Key"], "Twin"), twin(panel(), "Second"), build.hdri("courtyard")
    other_scene(addon.world)
    bpy.ops.ed.undo_push()
    before = whole_file()
    place(light, keys=WHEEL, ending=ending)
    if ending == "RET":
        assert changes(before, whole_file())
        undo()
    assert not changes(before, whole_file())
    assert [len(each) for each in (bpy.data.lights, bpy.data.worlds)] == [1, 1]


def test_turning_the_sky_leaves_another_scenes_world_alone(addon):
    sky = build.feed(build.world().inputs[0], "ShaderNodeTexSky")
    other_scene(addon.world)
    place(None)
    assert sky.sun_rotation == 0 and addon.world.node_tree.nodes[sky.name].sun_rotation > 0.5


def test_auto_keying_keys_the_move_and_the_power(addon):
    key = bpy.data.objects["Key"]
    for struct, name in ((key, "location"), (key, "rotation_euler"), (key.data, "energy")):
        struct.keyframe_insert(name, frame=1)
    addon.tool_settings.use_keyframe_insert_auto, addon.frame_current = True, 5
    assert place("Key", keys=WHEEL[:1]) == ""
    energy = key.data.energy
    addon.frame_set(6)
    assert is_placed() and key.data.energy == energy < 300
    addon.frame_set(1)
    assert key.location[:] == (-3, 1, 4) and key.data.energy == 300


@pytest.mark.parametrize("only_available", [False, True])
def test_auto_keying_starts_an_animation_if_the_preferences_allow(addon, monkeypatch, only_available):
    monkeypatch.setattr(bpy.context.preferences.edit, "use_keyframe_insert_available", only_available)
    addon.tool_settings.use_keyframe_insert_auto = True
    place("Key")
    assert (bpy.data.objects["Key"].animation_data is None) == only_available


def test_without_auto_keying_it_says_that_the_move_will_not_last(addon):
    bpy.data.objects["Key"].keyframe_insert("location")
    assert "Animation will overrule the Location of the object 'Key'" in place("Key") and is_placed()


@pytest.mark.parametrize(
    "hold, cause",
    [
        (lambda key, _: key.lock_location.__setitem__(2, True), "Location of the object 'Key' is locked"),
        (lambda key, _: key.lock_rotation.__setitem__(0, True), "Rotation of the object 'Key' is locked"),
        (lambda key, _: key.driver_add("location", 0), "Location of the object 'Key' has a driver"),
        (lambda key, path: linked(path, key), "object 'Key' is linked from library.blend"),
    ],
)
def test_a_light_that_is_held_is_refused_by_name(addon, tmp_path, hold, cause):
    hold(bpy.data.objects["Key"], tmp_path / "library.blend")
    before = whole_file()
    with pytest.raises(RuntimeError, match=cause):
        place(bpy.data.objects["Key"].name_full)
    assert not changes(before, whole_file())


def test_a_lock_that_does_not_matter_is_kept_to(addon):
    sun, mesh = build.light("SUN", (1, 2, 3), name="Sun"), panel()
    sun.lock_location = mesh.lock_scale = True, True, True
    place("Sun")
    assert sun.location[:] == (1, 2, 3) and sun.rotation_euler.to_matrix().col[2][:] == pytest.approx(UP, abs=1e-5)
    assert "Scale of the object 'Panel' is locked" in place("Panel", keys=WHEEL[1:]) and mesh.scale[:] == (1, 1, 1)


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("by_constraint", [False, True])
def test_a_carried_light_lands_on_the_spot(addon, mode, by_constraint):
    key, rig = bpy.data.objects["Key"], build.link("Rig", None, (1, 2, 0), rotation_euler=(0.3, 0, 1), scale=(2, 2, 2))
    key.rotation_mode, key.delta_location, key.delta_rotation_euler = mode, (0, 0, 1), (0.2, 0, 0)
    key.scale.x, key.lock_scale = -1, (True, True, True)
    if by_constraint:
        key.constraints.new("CHILD_OF").target = rig
    else:
        key.parent = rig
    assert place("Key") == "" and key.scale[:] == (-1, 1, 1)
    bpy.context.view_layer.update()
    assert is_placed()


def test_a_constraint_that_overrules_it_and_its_instances_are_named(addon):
    key = bpy.data.objects["Key"]
    key.constraints.new("COPY_LOCATION").target = bpy.data.objects["Camera"]
    fixture(key, count=1)
    addon.collection.objects.link(key)
    remarks = place("Key")
    assert "constraint Copy Location has the last word" in remarks and "instances under Fixture 0" in remarks


def test_a_power_that_cannot_be_written_goes_to_the_fader(addon):
    panel().active_material.node_tree.nodes["Emission"].inputs[1].keyframe_insert("default_value")
    before = power("Panel")
    assert "is animated" in place("Panel", keys=WHEEL[:1])
    assert power("Panel") == before and stops()["Panel"] == pytest.approx(np.log2(1.2**-2), abs=0.05)


@pytest.mark.parametrize("zoom", ["TRACKPADZOOM", "CTRL TRACKPADPAN"])
def test_a_trackpad_sets_distance_and_size_and_a_swipe_orbits(addon, zoom):
    lamp, passed = bpy.data.objects["Key"], []
    distance, size = lamp.location.length, lamp.data.size
    place("Key", keys=(zoom, zoom, "TRACKPADPAN", f"SHIFT {zoom}", "SHIFT TRACKPADPAN"), passed=passed)
    assert (lamp.location.length, lamp.data.size) == pytest.approx((distance * 1.2**2, size * 1.2))
    assert passed == ["TRACKPADPAN", "SHIFT TRACKPADPAN"]
