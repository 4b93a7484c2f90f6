"""What is not matched is named, and a new Blender's new nodes and settings are noticed."""

import json
from pathlib import Path

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.scene import omissions
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.scene.shading.translator import NODES
from tests.support import node, shade
from tools import build, known

KNOWN = json.loads(Path(omissions.__file__).with_name("known.json").read_text("utf-8"))


def notes():
    return {note.subject: note.text for note in SceneReader().read(bpy.context.evaluated_depsgraph_get()).notes}


@pytest.mark.core
@pytest.mark.backend
def test_every_setting_and_node_has_been_looked_at(scene):
    for group, names in known.in_this_blender().items():
        assert names <= {name for lines in KNOWN[group].values() for name in " ".join(lines).split()}, group
    assert NODES.keys() <= set(" ".join(KNOWN["nodes"]["matched"]).split())


def test_a_plain_scene_and_what_is_not_in_use_get_no_note(simple):
    material = build.material("Spare")
    node(material.node_tree, "BsdfGlass")
    material.node_tree.links.new(
        node(material.node_tree, "TexMagic"), material.node_tree.nodes["Principled BSDF"].inputs["Roughness"]
    )
    box = bpy.data.objects["Box"]
    for each in (material, shade(build.material("No face has it"), lambda t: node(t, "BsdfGlass"))):
        box.data.materials.append(each)
    box.visible_shadow, box.cycles.use_camera_cull = False, True
    assert notes() == {}


def test_settings_are_named(simple):
    box, ball, floor = (bpy.data.objects[name] for name in ("Box", "Ball", "Floor"))
    simple.cycles.sample_clamp_direct, box.visible_shadow = 1, False
    build.world()
    ball.cycles.use_camera_cull = simple.cycles.use_camera_cull = simple.render.use_simplify = True
    if hasattr(smooth := floor.modifiers.new("Smooth", "SUBSURF"), "use_adaptive_subdivision"):
        smooth.use_adaptive_subdivision = True
    else:
        floor.cycles.use_adaptive_subdivision, simple.cycles.feature_set = True, "EXPERIMENTAL"
    found = notes()
    words = {"Scene": "Clamp", "Box": "Shadow visibility", "Ball": "culling", "Floor": "adaptive"}
    assert found.keys() == words.keys() and all(word in found[name] for name, word in words.items())


def test_faces_that_lie_on_one_another_are_named(simple):
    bpy.data.objects["Box"].modifiers.new("Mirror", "MIRROR")
    simple.collection.objects.link(bpy.data.objects["Ball"].copy())
    assert notes() == dict.fromkeys(
        ("Box", "Ball", "Ball.001"), "faces lie on one another, which Cycles darkens by rounding"
    )


def missing(t):
    (image := bpy.data.images.new("Lost", 4, 4)).source, image.filepath = "FILE", "//lost.png"
    return node(t, "TexImage", image=image)


def loop(t):
    first = node(t, "Math")
    t.links.new(node(t, "Math", {0: first}), first.node.inputs[0])
    return first


def chain(count):
    def make(t):
        links = [t.nodes.new("ShaderNodeInvert") for _ in range(count)]
        for one, following in zip(links[:400], links[1:], strict=False):
            t.links.new(following.outputs[0], one.inputs[1])
        return links[0].outputs[0]

    return make


@pytest.mark.parametrize(
    ("make", "words"), [(missing, "lost.png"), (loop, "a loop"), (chain(400), "too many"), (chain(2100), "too many")]
)
def test_a_bad_tree_is_named_and_the_rest_still_draws(simple, make, words):
    material = shade(build.material("Bad"), lambda t: node(t, "BsdfPrincipled", {"Alpha": make(t)}))
    bpy.data.objects["Box"].data.materials.append(material)
    found = []
    light = api.render(render_pass="light", quality="draft", on_note=found.append)
    assert len(found) == 1 and found[0].startswith("Box: ") and words in found[0]
    assert np.isfinite(light).all() and light.mean() > 0.05
