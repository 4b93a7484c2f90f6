"""Small seeded scenes from the nodes and settings in known.json. Whatever is far from Cycles must have a note.

To try more of them than the tests do: python -m tests.scene.random_scenes FIRST LAST
Those that are far and have no note leave our picture beside Cycles' in out/failed.
"""

import random
import sys
from contextlib import suppress
from functools import cache

import bpy
import numpy as np

from softshadow_addon.reference import visible
from softshadow_addon.scene import known, working_space
from softshadow_addon.scene.color import save_picture
from softshadow_addon.scene.color_spaces import srgb
from softshadow_addon.scene.cycles import render_to_array, use_cycles_in_full
from tests.scene.detours import WAYS
from tests.support import ROOT, combined, matte, node, shade
from tools import build
from tools.known import every_node

SIZE, FAR = (80, 56), 0.05
NAMED_SHARE = 0.02  # One that is named excuses its whole scene, so those are drawn rarely.
NEED_MORE = ("TEX_IES", "BSDF_HAIR", "BSDF_HAIR_PRINCIPLED")  # Without a file or strands, they are named.
NAMED_INPUTS = ("Thin", "Transmission Dispersion")
VOLUMES = ("PRINCIPLED_VOLUME", "VOLUME_ABSORPTION", "VOLUME_COEFFICIENTS", "VOLUME_SCATTER")
NO_SURFACES = ("BACKGROUND", *VOLUMES, "OUTPUT_LIGHT", "OUTPUT_MATERIAL", "OUTPUT_WORLD")
RANGES = {
    "cycles": {
        "max_bounces": (1, 6),
        "diffuse_bounces": (0, 3),
        "glossy_bounces": (0, 3),
        "transmission_bounces": (0, 4),
        "transparent_max_bounces": (1, 6),
        "blur_glossy": (0.0, 2.0),
        "sample_clamp_direct": (1.0, 5.0),
        "sample_clamp_indirect": (1.0, 5.0),
        "film_exposure": (0.5, 2.0),
    },
    "light": {"spread": (0.8, 3.0), "spot_blend": (0.0, 1.0), "angle": (0.0, 0.6), "max_bounces": (0, 2)},
    "world": {"max_bounces": (0, 2)},
}


def listed(group, verdict):
    return sorted(name for name, own in known.verdicts()[group].items() if own == verdict and "=" not in name)


@cache
def node_classes():
    """Returns the class of each type of node, and whether it gives a shader."""
    nodes = [
        x for x in every_node(build.material("Probe").node_tree) if x.outputs and x.type not in NO_SURFACES + NEED_MORE
    ]
    return {each.type: (each.bl_idname, each.outputs[0].type == "SHADER") for each in nodes}


def random_output(dice, tree, is_shader, depth):
    verdict, classes = "named" if dice.random() < NAMED_SHARE else "matched", node_classes()
    kinds = [each for each in listed("nodes", verdict) if each in classes and classes[each][1] == is_shader]
    kinds += ["BSDF_PRINCIPLED"] * 5 * is_shader + ["MIX_SHADER"] * 2 * is_shader
    new = tree.nodes.new(classes[dice.choice([x for x in kinds if depth or not x.endswith("_SHADER")])][0])
    for each in new.bl_rna.properties:
        is_own = each.identifier not in bpy.types.ShaderNode.bl_rna.properties and not each.is_readonly
        if is_own and each.type == "ENUM" and dice.random() < 0.6:
            with suppress(TypeError):  # The choice depends on another.
                setattr(new, each.identifier, dice.choice(each.enum_items.keys()))
    if new.type in ("TEX_IMAGE", "TEX_ENVIRONMENT"):
        new.image = bpy.data.images.new("Grid", 64, 64)
        new.image.generated_type = "COLOR_GRID"
    if new.type == "ATTRIBUTE":
        new.attribute_name = "tint"
    if new.type == "BSDF_PRINCIPLED" and "Thin Wall" in new.inputs:
        new.inputs["Thin Wall"].default_value = dice.random() < 0.4
    inputs = [each for each in new.inputs if each.enabled]
    for socket in inputs:
        if socket.name.endswith("Normal") and dice.random() < 0.9:
            if depth and dice.random() < 0.25:
                tree.links.new(node(tree, "Bump", {"Strength": 0.3, "Height": node(tree, "TexNoise")}), socket)
        elif socket.type == "SHADER" or (depth and dice.random() < min(1.2 / len(inputs), 0.5) and _may_vary(socket)):
            tree.links.new(random_output(dice, tree, socket.type == "SHADER", max(depth - 1, 0)), socket)
        elif _may_vary(socket) and not socket.hide_value and dice.random() < 0.5:
            _shuffle(dice, socket)
    output = dice.choice([each for each in new.outputs if each.enabled])
    takes_detour = bpy.app.version >= (5, 0) and output.type in ("VALUE", "RGBA", "VECTOR", "SHADER")
    return dice.choice(WAYS)(tree, output) if takes_detour and dice.random() < 0.2 else output


def _may_vary(socket):
    return socket.type in ("VALUE", "RGBA", "VECTOR", "INT", "BOOLEAN") and not socket.name.startswith(NAMED_INPUTS)


def _shuffle(dice, socket):
    if socket.type == "RGBA":
        socket.default_value = (*(dice.uniform(0.05, 0.95) for _ in range(3)), 1)
    elif socket.type == "VECTOR":
        socket.default_value = [dice.uniform(-1, 1) for _ in socket.default_value]
    elif socket.bl_rna.properties["default_value"].subtype == "FACTOR":
        socket.default_value = dice.choice((0, 1, dice.random(), dice.random()))
    elif socket.type in ("INT", "BOOLEAN"):
        socket.default_value = dice.randint(0, 1 + 2 * (socket.type == "INT"))
    else:
        socket.default_value *= dice.uniform(0.7, 1.4)


def shuffle_settings(dice, group, *owners):
    """Changes a few of the switches that are listed as matched, and of the numbers that have a range here."""
    names = [name for name in listed(group, "matched") if name not in ("use_nodes", "is_portal", "hide_viewport")]
    for owner, name in ((owner, name) for owner in owners for name in names if hasattr(owner, name)):
        if isinstance(getattr(owner, name), bool) and dice.random() < 0.04:
            setattr(owner, name, not getattr(owner, name))
        elif (limits := RANGES.get(group, {}).get(name)) and dice.random() < 0.15:
            setattr(owner, name, (dice.randint if isinstance(limits[0], int) else dice.uniform)(*limits))


def random_scene(seed):
    dice, scene = random.Random(seed), build.empty_scene(SIZE)
    if working_space.name():
        working_space.use(dice.choice(("Linear Rec.709", "Linear Rec.709", "Linear Rec.2020", "ACEScg")))
    build.plane(12, material=matte(lambda t: node(t, "TexChecker", {"Scale": 7})))
    build.camera((0, -4.2, 2.2), (0, 0, 0.7), lens=42)
    build.world([dice.uniform(0.05, 0.4) for _ in range(3)])
    shuffle_settings(dice, "world", scene.world.cycles, scene.world.cycles_visibility)
    shuffle_settings(dice, "cycles", scene.cycles)
    for each in (
        build.ball(0.75, (-0.85, 0, 0.8), sides=32),
        build.box((1.1, 1.1, 1.3), (0.85, 0.1, 0.7), rotation_euler=(0, 0, 0.5)),
    ):
        each.data.materials.append(shade(build.material(each.name), lambda t: random_output(dice, t, True, 2)))
        each["tint"] = [dice.random() for _ in range(3)]
        shuffle_settings(dice, "object", each)
        shuffle_settings(dice, "material", each.active_material, each.active_material.cycles)
    for index in range(dice.randint(1, 2)):
        kind, place = dice.choice(("AREA", "POINT", "SPOT", "SUN")), (dice.uniform(-4, 4), dice.uniform(-4, 3), 4)
        lamp = build.light(kind, place, name=f"Lamp {index}", energy={"SUN": 2, "AREA": 150}.get(kind, 500))
        setattr(lamp.data, "size" if kind == "AREA" else "shadow_soft_size", dice.uniform(0.3, 1.2))
        shuffle_settings(dice, "light", lamp.data, lamp.data.cycles)
        shuffle_settings(dice, "object", lamp)
    return scene


def compared(seed):
    """Returns the visible error beyond Cycles' own noise, the notes, and the two pictures."""
    scene, notes, truths = random_scene(seed), [], []
    ours = combined(on_note=notes.append)
    use_cycles_in_full(scene, SIZE, 128)
    scene.render.film_transparent = False
    for scene.cycles.seed in range(2):
        truths.append(render_to_array(scene)[..., :3])
    everywhere, truth = np.ones(ours.shape[:2], bool), np.mean(truths, 0)
    error, noise = visible.error(ours, truth, everywhere), visible.error(*truths, everywhere) / 2
    return np.sqrt(max(error**2 - noise**2, 0)), notes, ours, truth


if __name__ == "__main__":
    for number in range(*map(int, sys.argv[1:])):
        far, named, ours, truth = compared(number)
        if far > FAR and not named:
            (ROOT / "out/failed").mkdir(parents=True, exist_ok=True)
            save_picture(ROOT / f"out/failed/seed_{number}.png", srgb(np.hstack([ours[..., :3], truth])))
        print(f"seed {number}: {far:.3f}", "FAR" * bool(far > FAR and not named), *named, flush=True)
