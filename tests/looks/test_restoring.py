"""A look brings the whole lighting back, or names what it cannot, and harms nothing else."""

import bpy
import numpy as np
import pytest

from softshadow_addon.looks import elsewhere, storage
from tests.support import image, node, principled, shade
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
    place,
    power,
    reopened,
    run,
    stops,
    twin,
    undo,
    whole_file,
)
from tools import build


def save(name="Day"):
    run("save_look", name=name)
    return lighting()


def assert_brings_back(lights, remarks="", name="Day"):
    """The lighting has changed, and the look undoes that with no other remark than this one."""
    assert not is_same(lighting(), lights)
    said = run("use_look", name=name)
    assert is_same(lighting(), lights), (lighting(), lights)
    assert remarks in said and bool(said) == bool(remarks), said


def is_same(one, other):
    return one.keys() == other.keys() and all(one[x] == pytest.approx(other[x], abs=1e-4, rel=1e-5) for x in one)


def strength_of(material):
    return bpy.data.materials[material].node_tree.nodes["Emission"].inputs[1]


def test_swapped_slots_do_not_send_emission_into_another_material(addon):
    wood, lamp = principled(), principled(Emission_Strength=5, Emission_Color=(1, 1, 1, 1))
    bpy.data.objects["Floor"].data.materials.append(wood)
    slots = panel(material=lamp).data.materials
    slots.append(wood)
    save()
    slots[0], slots[1] = wood, lamp
    before = whole_file()
    assert run("use_look", name="Day") == "" and not changes(before, whole_file())


@pytest.mark.parametrize("tool", ["use_look", "update_look", "delete_look"])
def test_no_world_is_lost(addon, tmp_path, tool):
    build.world()
    save()
    build.world()
    assert "has a fake user" in run(tool, name="Day")
    reopened(tmp_path / "saved.blend")
    assert len(bpy.data.worlds) == 2


def test_a_deleted_world_is_named_and_the_present_one_stays(addon):
    build.world()
    save()
    bpy.data.worlds.remove(addon.world)
    build.world()
    assert "world has been deleted" in run("use_look", name="Day") and addon.world


def test_a_look_keeps_no_deleted_lamp_alive_and_the_next_of_its_name_is_newer(addon):
    save()
    addon.collection.objects.unlink(bpy.data.objects["Key"])
    bpy.data.orphans_purge(do_recursive=True)
    new = build.light("POINT", (0, 0, 2))
    assert (new.name, new.data.name) == ("Key", "Key")
    assert (
        run("use_look", name="Day") == "The scene no longer has Key; Key is newer than the look, and was switched off"
    )
    assert new.data.type == "POINT" and new.hide_render


def test_a_copy_is_not_taken_for_its_original(addon, tmp_path):
    lights = save()
    twin(bpy.data.objects["Key"], "A Copy")
    bpy.data.objects["Key"].name = "Zed"
    reopened(tmp_path / "saved.blend")
    assert_brings_back({"Zed": lights["Key"]}, "A Copy is newer")


def test_the_looks_of_a_scenes_full_copy_are_its_own(addon, tmp_path):
    lights = save()
    bpy.data.lights["Key"].energy = 5
    bpy.ops.scene.new(type="FULL_COPY")
    reopened(tmp_path / "saved.blend")
    assert_brings_back({"Key.001": lights["Key"]})
    assert bpy.data.lights["Key"].energy == 5


def test_both_exposures(addon):
    lights = save()
    addon.view_settings.exposure, addon.cycles.film_exposure = 2, 3
    assert_brings_back(lights)
    assert addon.view_settings.exposure == 0


def test_strengths_from_a_value_node_and_inside_a_node_group(addon):
    dimmer = number_group(3)
    value = panel(material=glow(number(5))).active_material.node_tree.nodes["Value"]
    for index in range(2):
        panel(f"Grouped {index}", glow(lambda tree: node(tree, "Group", node_tree=dimmer)), (index, 3, 2))
    lights = save()
    value.outputs[0].default_value = dimmer.nodes["Value"].outputs[0].default_value = 9
    assert_brings_back(lights)
    assert len(bpy.data.node_groups) == 1


def test_a_group_in_the_world_and_a_lamps_nodes(addon):
    dimmer, lamp = number_group(3), bpy.data.lights["Key"]
    build.feed(build.world().inputs[1], "ShaderNodeGroup", node_tree=dimmer)
    lamp.use_nodes = True
    lights = save()
    dimmer.nodes["Value"].outputs[0].default_value = lamp.node_tree.nodes["Emission"].inputs[1].default_value = 9
    assert_brings_back(lights)


def test_what_several_applies_have_multiplied(addon):
    first = panel(material=glow(lambda tree: node(tree, "Math", {0: 2, 1: 3}), color=lambda t: node(t, "TexChecker")))
    twin(first, "Second")
    saved = []
    for name in ("Day", "Dusk", "Night"):
        saved.append(save(name))
        fade("Panel", 1, color=(1, 0.5, 0.2))
        run("apply_mix")
    for lights, name in zip(saved, ("Day", "Dusk", "Night"), strict=True):
        assert_brings_back(lights, name=name)


def test_the_worlds_ray_visibility_after_lights_from_world(addon):
    build.world()
    lights = save()
    run("lights_from_world", count=6)
    assert_brings_back(lights, "World 01 is newer than the look")
    assert addon.world.cycles_visibility.glossy


def test_the_view_layers_world(addon):
    build.world(strength=3)
    layer, first = addon.view_layers[0], addon.world
    build.world()
    layer.world_override = first
    lights = save()
    layer.world_override = None
    assert_brings_back(lights)
    assert addon.world != first


def test_a_world_that_another_scene_has_is_copied_once(addon):
    background = build.world()
    lights = save()
    other, background.inputs[1].default_value = other_scene(addon.world), 3
    assert_brings_back(lights, "in a copy")
    assert run("use_look", name="Day") == "" and len(bpy.data.worlds) == 2 and power("", other) == pytest.approx(0.15)


def test_lights_in_instanced_collections(addon):
    key, instances = bpy.data.objects["Key"], fixture(bpy.data.objects["Key"], panel())
    lights = save()
    key.data.energy, key.location.x, instances[1].location.z, strength_of("Glow").default_value = 7, 2, 1, 1
    assert_brings_back(lights)
    twin(instances[0], "Fourth")
    assert_brings_back(lights, "Fourth is newer than the look, and was switched off")


@pytest.mark.parametrize("was_parented", [False, True])
def test_the_place_of_a_lamp_whose_parent_has_changed(addon, was_parented):
    key, box = bpy.data.objects["Key"], bpy.data.objects["Box"]
    key.parent = box if was_parented else None
    lights = save()
    key.parent = None if was_parented else box
    assert_brings_back(lights)
    assert (key.parent is None) == was_parented


def test_an_empty_that_carries_or_aims_only_lights_is_part_of_the_look(addon):
    key, rig, target = bpy.data.objects["Key"], build.link("Rig", None), build.link("Target", None)
    key.parent, key.constraints.new("TRACK_TO").target = rig, target
    lights = save()
    rig.rotation_euler.z, target.location.x = 1, 2
    assert_brings_back(lights)


def test_a_parent_that_carries_more_stays_and_is_named(addon):
    bpy.data.objects["Key"].parent = addon.camera.parent = rig = build.link("Rig", None)
    save()
    rig.location.x = 1
    assert run("use_look", name="Day") == "Key is not where it was, because of its parent Rig" and rig.location.x == 1


def test_a_light_stays_in_a_group_that_has_been_renamed(addon):
    key, group = bpy.data.objects["Key"], addon.view_layers[0].lightgroups.add(name="Fill")
    key.lightgroup = "Fill"
    save()
    group.name = "Rim"
    assert run("use_look", name="Day") == "" and key.lightgroup == "Rim"


def test_the_eye_icon(addon):
    build.light("POINT", (0, 0, 2), name="Fill").hide_set(True)
    lights = save()
    bpy.data.objects["Fill"].hide_set(False), bpy.data.objects["Key"].hide_set(True)
    assert_brings_back(lights)


def test_a_newer_shining_mesh_goes_dark_and_leaves_a_shared_material_alone(addon):
    old = panel()
    lights = save()
    new = panel("Neon", old.active_material, (0, 3, 2))
    lit = save("Night")
    assert_brings_back(lights, "Neon is newer than the look, so 'Glow' was darkened from a strength of 5")
    assert new.visible_get() and not new.hide_render and run("use_look", name="Day") == ""
    assert_brings_back(lit, name="Night")


def test_a_newer_shader_in_a_known_material_stays_dark(addon):
    tree = panel().active_material.node_tree
    save()
    newer = node(tree, "Emission", {1: node(tree, "Math", {0: 2})})
    shade(bpy.data.materials["Glow"], lambda t: node(t, "AddShader", {0: tree.nodes["Emission"].outputs[0], 1: newer}))
    for _ in range(2):
        run("use_look", name="Day")
        assert [each.inputs[1].default_value for each in tree.nodes if each.label == "Mixer"] == [0]


def test_a_turn_of_the_hdri_that_is_newer(addon):
    build.hdri("courtyard")
    save()
    place(None)
    rotation = addon.world.node_tree.nodes["Mapping"].inputs["Rotation"].default_value
    assert any(rotation) and run("use_look", name="Day") == "" and not any(rotation)


def test_a_mesh_that_was_turned_off_shines_again(addon):
    panel()
    lights = save()
    strength_of("Glow").default_value = 0
    dark = save("Dark")
    assert_brings_back(lights)
    assert_brings_back(dark, "'Glow' was darkened", name="Dark")


def test_lamps_that_have_come_to_share_their_data_each_get_their_own_values(addon):
    fill = build.light("SPOT", (0, 0, 2), name="Fill", energy=40)
    lights = save()
    fill.data = bpy.data.lights["Key"]
    assert_brings_back(lights, "in a copy")


def test_it_says_when_animation_will_overrule_it_and_keys_it_with_auto_keying(addon):
    lights, lamp = save(), bpy.data.lights["Key"]
    lamp.energy = 7
    lamp.keyframe_insert("energy")
    assert "Animation will overrule the Power of the lamp 'Key'" in run("use_look", name="Day")
    addon.frame_set(2)
    addon.tool_settings.use_keyframe_insert_auto = True
    assert_brings_back(lights)
    addon.frame_set(3)
    assert lamp.energy == 300


def test_what_it_cannot_bring_back_is_named(addon, tmp_path):
    key, texture = bpy.data.objects["Key"], build.hdri("courtyard")
    addon.collection.children.link(collection := bpy.data.collections.new("Lights"))
    addon.collection.objects.unlink(fill := build.light("POINT", (0, 0, 2), name="Fill"))
    collection.objects.link(fill)
    linked(tmp_path / "library.blend", panel())
    save()
    key.location.x, key.lock_location[0], collection.hide_render = 1, True, True
    texture.image, key.light_linking.receiver_collection = image("Other", np.ones((2, 4))), collection
    strength_of("Glow").default_value = 1  # As if the library had changed.
    remarks = run("use_look", name="Day")
    for words in (
        "'Key' is locked",
        "Fill, the visibility of its collection",
        "images or ramps of the world",
        "its light linking",
        "'Glow' is linked",
    ):
        assert words in remarks
    assert key.location.x == 1


def test_an_open_mix_is_part_of_the_look_and_saving_changes_no_light(addon):
    panel()
    before = lighting()
    fade("Key", 1), fade("Panel", -1)
    assert save() == before and stops() == {"Key": 1, "Panel": -1}
    for _ in range(2):
        run("use_look", name="Day")
        assert (power("Key"), power("Panel"), stops()) == (pytest.approx(600, rel=1e-3), pytest.approx(2.5), {})


def test_it_is_one_undo_step_in_edit_mode(addon):
    save()
    bpy.context.view_layer.objects.active = bpy.data.objects["Box"]
    bpy.data.lights["Key"].energy = 7
    bpy.ops.ed.undo_push()
    bpy.ops.object.mode_set("EXEC_DEFAULT", True, mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.subdivide("EXEC_DEFAULT", True)

    def state():
        bpy.context.object.update_from_editmode()
        return bpy.context.mode, len(bpy.context.object.data.polygons), bpy.data.lights["Key"].energy

    run("use_look", name="Day")
    assert state() == ("EDIT_MESH", 24, 300)
    undo()
    assert state() == ("EDIT_MESH", 24, 7)
    bpy.ops.ed.redo()
    assert state() == ("EDIT_MESH", 24, 300)
    undo(), undo()
    assert state() == ("EDIT_MESH", 6, 7)
    bpy.data.lights["Key"].energy = 9  # Blender gives this no step in Edit Mode.
    bpy.context.view_layer.update()
    run("use_look", name="Day")
    undo()
    assert state() == ("EDIT_MESH", 6, 9)


def test_rename_update_and_the_current_one(addon):
    def listed():
        return [each.name + "*" * each.is_current for each in storage.headings(addon)]

    save("Day"), save("Night")
    assert listed() == ["Day", "Night*"]
    bpy.data.lights["Key"].energy = 7
    run("update_look", name="Day"), run("rename_look", name="Day", new_name="Dawn")
    assert listed() == ["Dawn*", "Night"]
    with pytest.raises(RuntimeError, match="There is a look 'Night' already"):
        run("rename_look", name="Dawn", new_name="Night")
    for name, energy in {"Dawn": 7, "Night": 300}.items():
        run("use_look", name=name)
        assert bpy.data.lights["Key"].energy == energy and f"{name}*" in listed()


@pytest.mark.parametrize("damage", [7, "text", [1, 2], ["Day"], {"name": "Day"}])
def test_a_damaged_list_gets_one_message_and_is_not_overwritten(addon, damage):
    addon[storage.KEY] = damage
    before = whole_file()
    assert storage.headings(addon) == [] and "softshadow_looks is damaged" in storage.damage(addon)
    for tool in ("save_look", "use_look", "delete_look"):
        with pytest.raises(RuntimeError, match="softshadow_looks is damaged"):
            run(tool, name="Day")
    assert not changes(before, whole_file())


@pytest.mark.parametrize(
    "entry", [{"state": "{"}, {"state": '{"objects": [3], "world": []}'}, {"state": 4}, {"world": 3}, {"format": 99}]
)
def test_a_damaged_look_leaves_the_others_working(addon, tmp_path, entry):
    lights = save()
    save("Night")
    addon[storage.KEY][1].update(entry)
    addon[storage.KEY] = [*(each.to_dict() for each in addon[storage.KEY]), {"lights": 1}, {"name": "Old", "lights": 1}]
    scene = reopened(tmp_path / "damaged.blend")
    bpy.data.lights["Key"].energy = 7
    for name in ("Night", "Old"):
        with pytest.raises(RuntimeError, match=f"The look '{name}' .*(is damaged|a later release)"):
            run("use_look", name=name)
    assert_brings_back(lights)
    save("Dusk")
    assert len(scene[storage.KEY]) == 5 and "softshadow_looks has" in storage.damage(scene)


def test_a_wipe_reads_the_look_and_writes_nothing(addon):
    first = build.world(strength=1)
    panel()
    save()
    first.inputs[1].default_value, bpy.data.lights["Key"].energy, addon.view_settings.exposure = 3, 7, 2
    build.world(strength=5), twin(bpy.data.objects["Key"], "Key Copy"), fade("Panel", 1)
    bpy.data.objects["Key"].name = "Renamed"
    before = whole_file()
    lit = elsewhere.start(addon, addon.view_layers[0], "Day", True).wait()
    assert not changes(before, whole_file()) and lit.exposure == 0
    assert {x.id: x.color[0] for x in lit.snapshot.lights} == pytest.approx({"Renamed": 300, "Panel": 5, "": 0.05})
