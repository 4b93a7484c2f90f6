"""Builds random rigs, runs random tools on them, and compares the whole file after each.

For more seeds than the tests try: python -m tests.edits.random_tools FIRST LAST
"""

import os
import random
import re
import sys
import tempfile
import traceback
from pathlib import Path

import bpy
import numpy as np
import pytest

from softshadow_addon import ui
from softshadow_addon.looks import elsewhere, storage
from softshadow_addon.scene.lighting import instanced_by, materials_of
from softshadow_addon.scene.world import world_of
from softshadow_addon.ui.tools.placing.world_handles import world_texture
from tests import working
from tests.support import image, node, principled
from tests.working import changes, lighting, run, whole_file
from tools import build

TRAITS = ("linked", "overridden", "shared", "instanced", "animated", "driven", "parented", "locked", "elsewhere")
MARKS = r"(objects|materials) .* \[softshadow_mark\]"
MIX, LOOKS = rf"scenes Scene \[softshadow_mix\]|{MARKS}", rf"scenes Scene \[softshadow_looks\].*|{MARKS}"
KEPT_WORLD = r"worlds .* \.use_fake_user"
KEYS = r"actions .*|.* (\.node_tree)?\.animation_data.*"
# These change when a light gets another power, and then the next few when it gets its own copy of some data.
POWER = rf"""{KEYS}|lights .* \.(energy|color)|worlds .* \.color|objects .* \.(data|material_slots.*)
|meshes .* \.materials.*|scenes Scene (\.view_layers\[0\])?\.world(_override)?|.* \.override_library.*
|(materials (?!Paint)|worlds |node_groups ).*\.(links|nodes\[.*(default_value|node_tree|is_linked))""".replace("\n", "")
PLACE = r"objects .* \.(location|rotation_.*|scale)|lights .* \.(size|size_y|angle|shadow_soft_size)"
LOOK = r"""objects .* \.(hide_.*|visible_.*|lightgroup)|scenes Scene (\w+ eyes|\.view_settings.exposure)
|worlds .* \.cycles_visibility.*""".replace("\n", "")
GROUPS = r"objects .* \.(lightgroup|override_library.*)|scenes Scene \.view_layers\[0\]\.(active_)?lightgroup.*"
FROM_WORLD = r"""scenes Scene (\.view_layers\[0\])?\.(objects|collection\..*|layer_collection\..*|world(_override)?)
|worlds .* \.cycles_visibility\.(diffuse|glossy)""".replace("\n", "")


def build_rig(dice, folder):
    scene = build.empty_scene()
    wood, dimmer = principled(), working.number_group(4)
    build.plane(20, material=wood), build.camera((0, -6, 5))
    scene.collection.children.link(collection := bpy.data.collections.new("Lights"))
    strengths = [3, working.number(3), lambda t: node(t, "Math", {0: 1}), lambda t: node(t, "Group", node_tree=dimmer)]
    background = build.world()
    if dice.random() < 0.3:
        build.feed(background.inputs[0], "ShaderNodeTexEnvironment", image=image("Sky", np.eye(4, 8) + 0.1))
    other = working.other_scene(scene.world if dice.random() < 0.5 else None)
    if dice.random() < 0.3:
        scene.view_layers[0].world_override = scene.world
        build.world(strength=2)
    for index, name in enumerate(("Alpha", "Beta", "Gamma", "Delta")):
        at, traits = (index - 2, dice.uniform(-1, 1), 3), dice.sample(TRAITS, dice.randint(1, 3))
        is_foreign = "linked" in traits or "overridden" in traits
        if dice.random() < 0.5:
            obj = build.light(dice.choice(("AREA", "POINT", "SPOT", "SUN")), at, name=name, energy=50)
            dial = obj.data, "energy"
        else:
            obj = working.panel(name, working.glow(dice.choice(strengths[: 3 if is_foreign else 4]), name), at)
            nodes = obj.active_material.node_tree.nodes
            dial = nodes["Value"].outputs[0] if "Value" in nodes else nodes["Emission"].inputs[1], "default_value"
            obj.data.materials.append(wood) if not is_foreign else None
        if "animated" in traits:
            dial[0].keyframe_insert(dial[1]) if dice.random() < 0.6 else obj.keyframe_insert("location")
        elif "driven" in traits:
            curve = dial[0].driver_add(dial[1]) if dice.random() < 0.6 else obj.driver_add("location", 2)
            curve.driver.expression = "3"
        if "locked" in traits:
            dice.choice((obj.lock_location, obj.lock_rotation, obj.lock_scale))[dice.randrange(3)] = True
        if is_foreign:
            obj = working.linked(folder / f"{name}.blend", obj, "overridden" in traits)
        elif "shared" in traits:
            working.twin(obj, f"{name} Twin")
        if "parented" in traits and not obj.library:
            obj.parent = build.link(f"{name} Rig", None, (0, 1, 0), rotation_euler=(0, 0, 1))
        if "elsewhere" in traits:
            other.collection.objects.link(obj)
        if "instanced" in traits:
            scene.collection.objects.unlink(obj)
            bpy.data.collections.new(name).objects.link(obj)
            for number in range(dice.randint(1, 3)):
                settings = {"instance_type": "COLLECTION", "instance_collection": bpy.data.collections[name]}
                collection.objects.link(build.link(f"{name} {number}", None, (0, 2 * number, 0), **settings))
        elif dice.random() < 0.5:
            collection.objects.link(obj)
    scene.tool_settings.use_keyframe_insert_auto = dice.random() < 0.5


def edit_by_hand(dice):
    """Changes something as an artist would between two tools."""
    scene = bpy.context.scene
    own = [x for x in bpy.data.objects if x.name[:4] not in ("Floo", "Came") and x.users and not x.library]
    if not (own := [x for x in own if not x.override_library and not x.animation_data]):
        return
    obj, choice = dice.choice(own), dice.randrange(9)
    if choice == 0:
        obj.location.x += 1
    elif choice == 1:
        obj.name += " Renamed"
    elif choice == 2 and obj.type == "LIGHT" and not obj.data.animation_data:
        obj.data.energy *= 3
    elif choice == 3 and len(obj.material_slots) == 2 and all(x.link == "DATA" for x in obj.material_slots):
        obj.data.materials[0], obj.data.materials[1] = obj.data.materials[1], obj.data.materials[0]
        obj.data.polygons[0].material_index ^= 1
    elif choice == 4 and obj.type != "EMPTY":
        bpy.data.objects.remove(obj)
    elif choice == 5 and obj.name in scene.objects:
        working.twin(obj, "Newer")
    elif choice == 6 and obj.name in bpy.context.view_layer.objects:
        obj.hide_set(not obj.hide_get())
    elif choice == 7:
        build.world(strength=dice.uniform(1, 3))
    elif choice == 8:
        scene.view_settings.exposure = dice.uniform(-1, 1)
    bpy.data.orphans_purge(do_recursive=True)


def shown():
    """Returns the lighting under the mixer's faders."""
    stops = working.stops()
    return {light: (power * 2 ** stops.get(light, 0), *place) for light, (power, *place) in lighting().items()}


def differing(one, other):
    return {x for x in one.keys() | other.keys() if one.get(x, (0,)) != pytest.approx(other.get(x, (0,)), 2e-3, 1e-3)}


def object_of(light):
    return next((obj for obj in bpy.data.objects if obj.name_full == light), None)


def is_named(light, remarks):
    """Tells if the remarks name a light, or something that it is made of."""
    if (obj := object_of(light)) is None:
        return "world" in remarks if not light else light in remarks
    parts = [obj, *instanced_by(obj), *(x for x in bpy.data.objects if obj in instanced_by(x))]
    parts += [block for each in parts for block in (each.parent, each.data, *materials_of(each)) if block]
    return any(each.name in remarks for each in parts)


def by_mark(lights):
    """A look knows a light whatever its name is. A copy with the same mark is newer."""
    return {(object_of(light).get("test_id", light) if light else ""): x for light, x in lights.items()}


def run_tool(dice, looks):
    """Runs one, checks what it did to the lighting, and returns its remarks and a pattern for what it may change."""
    before, seen, names = lighting(), shown(), [each.name for each in storage.headings(bpy.context.scene)]
    tools = ["fader"] + ["apply_mix"] * 4 * bool(working.stops()) + ["place"] * 4 + ["save_look"] * (1 + (not names))
    tools += ["use_look"] * 4 * bool(names) + ["rename_look", "update_look", "delete_look"] * bool(names)
    tool = dice.choice([*tools, "reset_mix", "groups_from_collections", "lights_from_world"])
    light, name = dice.choice(sorted(before) or [""]), dice.choice(names or [""])
    print(" ", tool, repr(light), repr(name))
    if tool == "fader":
        for each in [x for x in before if x[:4] == light[:4]] if dice.random() < 0.5 else [light]:
            working.fade(each, 1)
        bpy.ops.ed.undo_push()  # Blender does so as a button is let go.
        assert working.stops()[light] == 1 or light not in before
        remarks, allowed = "", MIX
    elif tool == "apply_mix":
        remarks = run(tool)
        assert not differing(shown(), seen)
        assert all(is_named(each, remarks) for each in working.stops() if each in before)
        return remarks, f"{MIX}|{POWER}|{KEPT_WORLD}"
    elif tool == "place" and not light and world_texture(world_of(bpy.context.scene, bpy.context.view_layer)):
        remarks, allowed = working.place(None), f"{POWER}|{KEPT_WORLD}"
    elif tool == "place" and light:
        obj, keys = object_of(light), dice.sample(("WHEELUPMOUSE", "SHIFT WHEELUPMOUSE"), dice.randint(0, 2))
        if obj.name not in bpy.context.view_layer.objects:  # It cannot be selected.
            return None
        remarks = working.place(light, (dice.uniform(-1, 1), 0, 0), keys)
        assert (wrong := differing(lighting(), before)) <= {light}, wrong
        return remarks, f"{MIX}|{POWER}|{PLACE}"
    elif tool == "use_look":
        remarks = run(tool, name=name)
        now = shown()
        ids = {object_of(x).get("test_id", x) if x else "": x for x in now}
        for each in differing(by_mark(now), looks[name]):
            assert is_named(ids.get(each, each), remarks) or "no longer has" in remarks, (each, remarks)
        return remarks, f"{MIX}|{LOOKS}|{POWER}|{PLACE}|{LOOK}|{KEPT_WORLD}"
    elif tool in ("save_look", "update_look"):
        name = name if tool == "update_look" else f"Look {dice.random()}"
        remarks, allowed, looks[name] = run(tool, name=name), f"{LOOKS}|{KEPT_WORLD}", by_mark(seen)
    elif tool == "rename_look":
        remarks, allowed, looks[f"{name}!"] = run(tool, name=name, new_name=f"{name}!"), LOOKS, looks[name]
    elif tool == "delete_look":
        remarks, allowed = run(tool, name=name), f"{LOOKS}|{KEPT_WORLD}"
    elif tool == "lights_from_world" and "" in before:
        remarks = run(tool, count=6)
        assert not differing(
            {x: y for x, y in lighting().items() if x in before}, {x: y for x, y in before.items() if x}
        )
        return remarks, FROM_WORLD
    elif tool == "reset_mix":
        remarks, allowed = run(tool), MIX
    elif tool == "groups_from_collections" and bpy.ops.softshadow.groups_from_collections("EXEC_DEFAULT", True) == {
        "FINISHED"
    }:
        remarks, allowed = "", GROUPS
    else:
        return None
    assert not differing(lighting(), before)
    return remarks, allowed


def unexplained(before, after, allowed):
    """A tool may add data blocks and nodes, and takes none away."""

    def owners(key):
        return {key[:2], *((*key[:2], each) for each in re.findall(r"nodes\[.*?\]", key[2]))}

    old, new = (set().union(*map(owners, each)) for each in (before, after))
    changed = [key for key in changes(before, after) if owners(key) <= old]
    return [*(old - new), *(key for key in changed if not re.fullmatch(allowed, " ".join(key)))]


def check(seed, folder, steps=8):
    """The add-on must be registered."""
    dice, looks, path = random.Random(seed), {}, folder / "shot.blend"
    build_rig(dice, folder)
    working.reopened(path)
    for step in range(steps):
        for _ in range(dice.randint(0, 2)):
            edit_by_hand(dice)
        for light in (light for light in sorted(lighting()) if dice.random() < 0.2):
            working.fade(light, dice.choice((1, -1)))
        for obj in bpy.data.objects:  # The test tells lights apart by a number of its own.
            known = [each.get("test_id") for each in bpy.data.objects if each.session_uid < obj.session_uid]
            if not obj.library and not obj.override_library and obj.get("test_id") in (None, *known):
                obj["test_id"] = f"{obj.name} {step}"
        bpy.ops.ed.undo_push()
        before, others = whole_file(), lighting(bpy.data.scenes["Other"])
        try:
            done = run_tool(dice, looks)
        except RuntimeError as refusal:
            assert re.fullmatch(
                "Error: The .* (is locked|has a driver|is linked .*|is a library .*)\n", str(refusal)
            ), refusal
            done = None
        after = whole_file()
        if done is None:
            assert not (wrong := changes(before, after)), wrong
            continue
        remarks, allowed = done
        assert not (wrong := unexplained(before, after, allowed)), wrong
        added = {key[:2] for key in after if key[0] != "actions"} - {key[:2] for key in before}
        assert allowed == FROM_WORLD or all(f"'{name}'" in remarks for _, name in added), (added, remarks)
        assert not (wrong := differing(lighting(bpy.data.scenes["Other"]), others)) or "'Other'" in remarks, wrong
        if storage.headings(bpy.context.scene) and dice.random() < 0.03:
            name = storage.headings(bpy.context.scene)[0].name
            assert elsewhere.start(bpy.context.scene, bpy.context.view_layer, name, False).wait()
            assert not changes(after, whole_file())

        working.undo()
        assert not (wrong := changes(before, whole_file())), wrong
        bpy.ops.ed.redo()
        after, faded = whole_file(), working.stops()
        working.reopened(path)
        lasts = "Animation will overrule" not in remarks
        saved = whole_file()
        # Saving gives faders their lights' present names, and playing a keyframe may round it.
        wrong = [x for x in changes(after, saved) if not re.fullmatch(f"{MIX}|.* .override_library.*", " ".join(x))]
        wrong = [x for x in wrong if x not in after or saved.get(x) != pytest.approx(after[x], rel=1e-5, abs=1e-7)]
        assert not (wrong and lasts) and working.stops() == faded, wrong


if __name__ == "__main__":
    ui.register()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        print("seed", seed, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            try:
                check(seed, Path(folder))
            except Exception:
                print(f"seed {seed} failed: {traceback.format_exc()}", flush=True)
    os._exit(0)  # The bpy wheel's own exit can crash.
