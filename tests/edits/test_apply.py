"""Apply changes the light that was faded, by that much, and nothing else. Or else it says why it cannot."""

import bpy
import pytest

from softshadow_addon.scene import emitters
from softshadow_addon.scene.cycles import render_to_array, use_cycles
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.ui import viewport
from tests.support import node, shade
from tests.working import (
    changes,
    fade,
    fixture,
    glow,
    lighting,
    linked,
    number,
    number_group,
    other_scene,
    panel,
    power,
    reopened,
    run,
    stops,
    twin,
    undo,
    whole_file,
)
from tools import build


def doubled(*lights):
    """Applies one stop to each, and returns the factors of all lights and the remarks."""
    before = lighting()
    for light in lights:
        fade(light, 1)
    remarks = run("apply_mix")
    return {light: round(power(light) / before[light][0], 4) for light in before}, remarks


def test_instances_of_one_fixture_are_doubled_once(addon):
    names = [each.name for each in fixture(panel())]
    assert doubled(*names) == ({"Key": 1, **dict.fromkeys(names, 2)}, "") and not stops()
    assert len(bpy.data.materials) == 1


def test_one_instance_of_several_is_refused_by_name_and_keeps_its_fader(addon):
    fixture(panel())
    factors, remarks = doubled("Fixture 0", "Key")
    assert factors == {"Key": 2, "Fixture 0": 1, "Fixture 1": 1, "Fixture 2": 1} and stops() == {"Fixture 0": 1}
    assert "Fixture 0 was left on trial: it shares 'Panel' with Fixture 1, Fixture 2" in remarks


def test_instances_that_geometry_nodes_make_count_too(addon):
    bulb, tree = panel("Bulb"), bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    info = tree.nodes.new("GeometryNodeObjectInfo")
    info.inputs["Object"].default_value, info.inputs["As Instance"].default_value = bulb, True
    tree.links.new(info.outputs["Geometry"], tree.nodes.new("NodeGroupOutput").inputs[0])
    build.plane(1, (0, 0, 3), "String").modifiers.new("Scatter", "NODES").node_group = tree
    assert doubled("Bulb")[0] == {"Key": 1, "Bulb": 1, "String": 1}
    bulb.hide_set(True)
    run("reset_mix")
    assert doubled("String") == ({"Key": 1, "String": 2}, "")


@pytest.mark.parametrize("has_slot", [False, True])
def test_a_material_that_a_modifier_sets_is_changed_unless_others_have_it(addon, has_slot):
    material, tree = glow(), bpy.data.node_groups.new("Paint", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    (setter := tree.nodes.new("GeometryNodeSetMaterial")).inputs["Material"].default_value = material
    tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], setter.inputs[0])
    tree.links.new(setter.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    sign = build.plane(1, (0, 0, 3), "Sign", material=material if has_slot else None)
    sign.modifiers.new("Paint", "NODES").node_group = tree
    assert doubled("Sign") == ({"Key": 1, "Sign": 2}, "")
    panel(material=material)
    factors, remarks = doubled("Sign")
    assert factors == {"Key": 1, "Sign": 1, "Panel": 1} and "a modifier of 'Sign' sets" in remarks
    run("reset_mix")
    assert doubled("Panel")[0] == {"Key": 1, "Sign": 1, "Panel": 2}


def test_the_faintest_shining_objects_are_applied_together(addon, monkeypatch):
    monkeypatch.setattr(emitters, "APART", 1)
    for index in range(3):
        panel(f"Panel {index}", glow(9 / 3**index, f"Glow {index}"), (index, 2, 2))
    snapshot = SceneReader().read(bpy.context.evaluated_depsgraph_get())
    assert "only the preview can tell" in doubled(emitters.OTHERS)[1]
    monkeypatch.setattr(viewport, "snapshots", lambda *_: [snapshot])
    assert doubled(emitters.OTHERS) == ({"Key": 1, "Panel 0": 1, emitters.OTHERS: 2}, "") and not stops()


def test_a_lamp_in_an_instanced_collection_is_doubled_once(addon):
    fixture(bpy.data.objects["Key"])
    assert doubled("Key") == ({"Key": 2}, "")


@pytest.mark.parametrize("name", ["Key", "Panel"])
@pytest.mark.parametrize("override", [False, True])
def test_linked_data_and_overrides_are_changed_for_good_or_stay_on_trial(addon, tmp_path, name, override):
    panel()
    light = linked(tmp_path / "library.blend", bpy.data.objects[name], override).name_full
    before = power(light)
    _, remarks = doubled(light)
    reopened(tmp_path / "shot.blend")
    if override and name == "Key" and not bpy.data.objects[name, None].data.is_property_readonly("energy"):
        assert (power(light), stops()) == (pytest.approx(2 * before), {})  # Newer Blenders save a lamp's power.
    else:
        assert (power(light), stops()) == (before, {light: 1})
        assert ("is a library override" if override else "is linked from library.blend") in remarks


def test_the_view_layers_own_world_is_the_one_that_changes(addon):
    own = build.world(strength=1)
    override, world = build.world(strength=3), addon.world
    addon.world, addon.view_layers[0].world_override = bpy.data.worlds["World"], world
    assert doubled("")[0][""] == 2 and (own.inputs[1].default_value, override.inputs[1].default_value) == (1, 6)


def test_a_world_that_another_scene_has_is_copied(addon):
    build.world()
    before = power("", other := other_scene(addon.world))
    factors, remarks = doubled("")
    assert factors[""] == 2 and power("", other) == before and "in a copy, 'World.001'" in remarks


def test_faders_belong_to_their_scene(addon):
    build.world()
    fade("", 1)
    bpy.context.window.scene = other = other_scene(addon.world.copy())
    assert not stops() and not bpy.ops.softshadow.apply_mix.poll()
    fade("", -1)
    run("apply_mix")
    bpy.context.window.scene = addon
    assert power("", other) == pytest.approx(0.025, rel=0.02) and stops() == {"": 1}


def test_a_lamp_that_another_scene_has_too_is_named(addon):
    other_scene().collection.objects.link(bpy.data.objects["Key"])
    assert doubled("Key") == ({"Key": 2}, "The scene 'Other' has Key too, and changes as well")


def test_shared_data_is_copied_only_for_those_that_differ(addon):
    dimmer = number_group(5)
    first = panel(material=glow(lambda tree: node(tree, "Group", node_tree=dimmer)))
    panel("Third", glow(lambda tree: node(tree, "Group", node_tree=dimmer), "Other"), (0, 3, 2))
    twin(first, "Second"), twin(bpy.data.objects["Key"], "Twin")
    everything = ["Key", "Twin", "Panel", "Second", "Third"]
    assert doubled(*everything) == (dict.fromkeys(everything, 2), "")
    assert [len(each) for each in (bpy.data.lights, bpy.data.materials, bpy.data.node_groups)] == [1, 2, 1]
    assert doubled("Twin", "Second")[0] == dict.fromkeys(everything, 1) | {"Twin": 2, "Second": 2}


def test_a_strength_is_turned_where_the_artist_has_it(addon):
    material = panel(material=glow(number(5), color=lambda tree: node(tree, "TexChecker"))).active_material
    for _ in range(2):
        fade("Panel", 1, color=(1, 0.5, 1))
        run("apply_mix")
    mixers = [each for each in material.node_tree.nodes if each.label == "Mixer"]
    assert material.node_tree.nodes["Value"].outputs[0].default_value == pytest.approx(20, rel=1e-3)
    assert [each.inputs[1].default_value[:] for each in mixers] == [pytest.approx((1, 0.25, 1))]


def test_a_number_that_feeds_more_than_the_strength_stays(addon):
    def make(tree):
        shared = number(0.5)(tree)
        return node(tree, "BsdfPrincipled", {"Emission Strength": shared, "Roughness": shared})

    material = panel(material=shade(build.material("Glow"), make)).active_material
    assert doubled("Panel")[0]["Panel"] == 2 and material.node_tree.nodes["Value"].outputs[0].default_value == 0.5


@pytest.mark.parametrize("hold, cause", [("keyframe_insert", "is animated"), ("driver_add", "has a driver")])
def test_a_power_that_would_not_last_is_refused_whole(addon, hold, cause):
    getattr(bpy.data.lights["Key"], hold)("energy")
    fade("Key", 1, color=(1, 0, 0))
    before = whole_file()
    assert f"the Power of the lamp 'Key' {cause}" in run("apply_mix") and not changes(before, whole_file())


def test_animation_of_something_else_is_no_obstacle(addon):
    bpy.data.lights["Key"].keyframe_insert("size")
    assert doubled("Key") == ({"Key": 2}, "")


def test_auto_keying_keys_the_new_power_for_that_lamp_alone(addon):
    bpy.data.lights["Key"].keyframe_insert("energy")
    twin(bpy.data.objects["Key"], "Twin")
    addon.tool_settings.use_keyframe_insert_auto = True
    doubled("Twin")
    addon.frame_set(2)
    assert (power("Key"), power("Twin")) == pytest.approx((300, 600), rel=1e-3)


def test_a_group_is_applied_to_its_members_and_stays_on_those_that_cannot_take_it(addon):
    group = addon.view_layers[0].lightgroups.add(name="Fill").name
    panel().lightgroup = bpy.data.objects["Key"].lightgroup = group
    bpy.data.lights["Key"].keyframe_insert("energy")
    fade("Key", 0.5)
    assert doubled("Fill group")[0] == {"Key": 1, "Panel": 2} and stops() == {"Key": 1.5}


def test_a_color_that_stands_for_a_shader_is_doubled_in_cycles(addon):
    bpy.data.objects["Key"].hide_render = True
    build.world()
    shade(addon.world, lambda tree: node(tree, "RGB"))
    use_cycles(addon, (16, 9), 4)
    before = render_to_array(addon)[..., :3].mean()
    run("save_look", name="Day"), fade("", 1)
    assert run("apply_mix") == "" and render_to_array(addon)[..., :3].mean() == pytest.approx(2 * before, rel=0.01)
    assert run("use_look", name="Day") == "" and render_to_array(addon)[..., :3].mean() == pytest.approx(before) != 0


def test_undoing_apply_brings_the_faders_back(addon):
    fade("Key", 1)
    bpy.ops.ed.undo_push()
    run("apply_mix")
    undo()
    assert stops() == {"Key": 1} and bpy.data.lights["Key"].energy == 300


def test_lights_from_world_leaves_another_scenes_world_alone(addon):
    build.world()
    other = other_scene(addon.world)
    run("lights_from_world", count=6)
    assert other.world.cycles_visibility.diffuse and not addon.world.cycles_visibility.diffuse
