"""The mix is part of the file, and each fader stays with its own light."""

import bpy
import pytest

from softshadow_addon.edits import faders
from softshadow_addon.scene.mixing import Fader, Mix
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.scene.snapshot import Channel
from softshadow_addon.ui.tools.mixer import rows
from softshadow_addon.ui.viewport import trial
from tests.working import fade, linked, panel, reopened, run, stops, twin
from tools import build


def test_faders_and_filters_are_saved_with_the_file(addon, tmp_path):
    build.world()
    addon.view_layers[0].lightgroups.add(name="Fill")
    fade("Key", 3, color=(1, 0.5, 0), kelvin=3200), fade("", -1), fade("Fill group", 2)
    expected = Mix({"Key": Fader(3, (1, 0.5, 0), 3200), "": Fader(-1)}, {"Fill": 2})
    assert faders.mix_of(reopened(tmp_path / "mix.blend")) == expected


@pytest.mark.parametrize("override", [False, True])
def test_a_fader_follows_a_new_name_and_no_other_light_inherits_it(addon, tmp_path, override):
    key = bpy.data.objects["Key"]
    key = linked(tmp_path / "library.blend", key, True) if override else key
    fade("Key", 3)
    key.name = "Renamed"
    build.light("AREA", (0, 0, 3))
    assert stops() == {"Renamed": 3}
    reopened(tmp_path / "mix.blend")
    assert stops() == {"Renamed": 3}


def test_a_copy_has_no_fader_even_once_the_original_is_gone(addon, tmp_path):
    fade("Key", 3)
    twin(bpy.data.objects["Key"], "A Copy")
    assert stops() == {"Key": 3}
    addon.collection.objects.unlink(bpy.data.objects["Key"])
    bpy.data.orphans_purge()
    bpy.data.objects["A Copy"].name = "Key"
    assert bpy.data.objects.keys().count("Key") == 1 and "A Copy" not in bpy.data.objects and not stops()
    reopened(tmp_path / "mix.blend")
    assert not stops()


def test_a_groups_fader_follows_its_new_name(addon):
    group = addon.view_layers[0].lightgroups.add(name="Fill")
    bpy.data.objects["Key"].lightgroup = "Fill"
    fade("Fill group", 2)
    group.name = "Rim"
    assert stops() == {"Rim group": 2}


def test_a_mute_follows_a_new_name_and_belongs_to_its_scene(addon):
    run("mute", light="Key")
    bpy.data.objects["Key"].name = "Renamed"
    build.light("AREA", (0, 0, 3))
    snapshot = SceneReader().read(bpy.context.evaluated_depsgraph_get())
    assert trial.gains_of(addon, snapshot) == {Channel("Renamed"): (0, 0, 0)}
    assert not trial.gains_of(bpy.data.scenes.new("Other"), snapshot)


def test_a_group_fades_its_members_as_soon_as_they_join(addon):
    addon.view_layers[0].lightgroups.add(name="Fill")
    reader, members = SceneReader(), (panel(), bpy.data.objects["Key"])
    fade("Fill group", 1)
    reader.read(bpy.context.evaluated_depsgraph_get())
    bpy.app.handlers.depsgraph_update_post.append(lambda _, depsgraph: reader.note_updates(depsgraph))
    for obj in members:
        obj.lightgroup = "Fill"
        obj.update_tag(refresh={"OBJECT"})
    snapshot = reader.read(bpy.context.evaluated_depsgraph_get())
    bpy.app.handlers.depsgraph_update_post.pop()
    assert {each.id for each in trial.gains_of(addon, snapshot)} == {"Key", "Panel"}


@pytest.mark.parametrize("text", [7, "{", '{"faders": {"": {"stops": "loud"}}}'])
def test_a_damaged_mix_is_at_rest_until_a_fader_moves(addon, text):
    addon[faders.KEY] = text
    assert faders.stored(addon) is None and not stops()
    fade("Key", 1)
    assert stops() == {"Key": 1}


def test_rows_keep_their_order_until_asked(addon):
    def names():
        rows.mirror()
        return [each.name for each in bpy.context.window_manager.softshadow_channels]

    build.light("POINT", (0, 0, 2), name="Rim")
    bpy.context.view_layer.update()
    assert names() == ["Key", "Rim"]
    bpy.data.objects["Key"].name = "Top"
    build.light("POINT", (0, 0, 2), name="Fill")
    bpy.context.view_layer.update()
    assert names() == ["Top", "Rim", "Fill"]
    rows.sort(bpy.context, {"Rim": 0.6, "Fill": 0.3, "Top": 0.1})
    assert names() == ["Rim", "Fill", "Top"]
