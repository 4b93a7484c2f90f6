"""What is not matched is named, and a new Blender's new nodes and settings are noticed."""

import copy
from contextlib import suppress

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.scene import known
from softshadow_addon.scene.nodes import type_of
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.scene.shading.translator import NODES
from tests.support import node, principled, shade
from tools import build
from tools.known import every_node, in_this_blender

KNOWN = known.verdicts()


def notes(with_materials=False):
    snapshot = SceneReader().read(bpy.context.evaluated_depsgraph_get(), with_materials=with_materials)
    return {note.subject: note.text for note in snapshot.notes}


@pytest.mark.core
@pytest.mark.backend
def test_every_setting_and_node_has_been_looked_at(scene):
    for group, names in in_this_blender().items():
        assert not known.lacking(group, names), group
    assert {KNOWN["nodes"][name] for name in NODES} == {"matched"}


def named(group):
    return {name for name, verdict in KNOWN[group].items() if verdict == "named"}


@pytest.mark.parametrize("with_materials", [False, True])
def test_every_node_that_is_listed_as_named_gets_a_note(simple, with_materials):
    box, silent = bpy.data.objects["Box"], set()
    box.data.materials.append(None)
    for name in (name for name in dir(bpy.types) if name.startswith("ShaderNode")):
        tree = (material := build.material("Any")).node_tree
        with suppress(RuntimeError):  # It is no node of a material.
            if (new := tree.nodes.new(name)).type in named("nodes") and new.outputs:
                is_shader, is_volume = new.outputs[0].type == "SHADER", "VOLUME" in new.type
                output = tree.get_output_node("ALL").inputs["Volume" if is_volume else "Surface"]
                target = output if is_shader else tree.nodes["Principled BSDF"].inputs["Alpha"]
                box.data.materials[0] = material
                if tree.links.new(new.outputs[0], target).is_valid:  # Blender cuts the nodes of EEVEE's light loop off.
                    silent |= set() if "Box" in notes(with_materials) else {new.type}
    assert not silent


def wired(kind):
    """Returns a node of that class in the box's material, and a function that puts one of its outputs to use."""
    tree = (material := build.material("Any")).node_tree
    bpy.data.objects["Box"].data.materials.clear()
    bpy.data.objects["Box"].data.materials.append(material)
    new, output = tree.nodes.new(kind), tree.get_output_node("ALL")
    if "image" in new.bl_rna.properties:
        new.image = bpy.data.images.new("Map", 8, 8)
    if new.type == "NORMAL_MAP":
        material.displacement_method, new.inputs["Color"].default_value = "BOTH", (0.7, 0.5, 1, 1)
        tree.links.new(node(tree, "Displacement", {0: 1}), output.inputs["Displacement"])

    def use(socket):
        target = output if socket.type == "SHADER" else tree.nodes["Principled BSDF"]
        return tree.links.new(socket, target.inputs[int(socket.name == "Volume")])

    return new, use


def turn_on(new, part):
    """Changes a socket or a setting from its default, with the switch that it depends on."""
    name, _, choice = part.partition("=")
    about = new.bl_rna.properties.get(name)
    if about:
        setattr(new, name, choice or (about.enum_items[-1].identifier if about.type == "ENUM" else True))
    switch = "Thin Film Thickness" if name.startswith("Thin") else "Transmission Dispersion Scale"
    if socket := next((x for x in new.inputs if x.identifier == switch), None):
        socket.default_value = 1
    if (new.type, name) == ("AMBIENT_OCCLUSION", "Normal"):
        build.feed(new.inputs[name], "ShaderNodeNewGeometry", "True Normal")
    if new.type == "BSDF_HAIR_PRINCIPLED" or (hasattr(new, "phase") and not about):
        assign(new, model="HUANG", phase="MIE")
    if name in ("IOR", "Extinction", ">Radius"):
        assign(new, fresnel_type="PHYSICAL_CONDUCTOR", feature="N_SPHERE_RADIUS")


@pytest.mark.backend
def test_every_socket_and_choice_that_is_listed_as_named_gets_a_note(simple):
    silent, tried = set(), 0
    for probe in every_node(build.material("Probe").node_tree):
        parts = set(known.parts_of(probe)) & named(probe.type) if probe.type in KNOWN and probe.outputs else ()
        for part in parts:
            new, use = wired(probe.bl_idname)
            turn_on(new, part)
            link = use(next(x for x in new.outputs if x.enabled and (part[0] != ">" or x.identifier == part[1:])))
            if link.is_valid:  # Blender cuts a choice off that only EEVEE's light loop offers.
                silent, tried = silent | (set() if "Box" in notes(True) else {(probe.type, part)}), tried + 1
    assert not silent and tried > 27


@pytest.mark.backend
def test_every_choice_of_every_node_that_is_matched_is_read(simple):
    """A choice may hide inputs, which the reader must then do without."""
    tried = 0
    for probe in every_node(build.material("Probe").node_tree):
        is_matched = KNOWN["nodes"][type_of(probe)] == "matched" and probe.outputs
        for part in (x for x in known.parts_of(probe) if is_matched and "=" in x):
            new, use = wired(probe.bl_idname)
            with suppress(TypeError):  # Only another editor offers that choice.
                turn_on(new, part)
            for output in (x for x in new.outputs if x.enabled):
                use(output)
                assert not any(known.UNKNOWN in text for text in notes(True).values()), (probe.type, part)
                tried += 1
    assert tried > 300


@pytest.fixture
def forget(monkeypatch):
    """Takes a name out of known.json, as if this Blender were newer than the add-on."""

    def without(group, name):
        table = copy.deepcopy(KNOWN)
        del table[group][name]
        monkeypatch.setattr(known, "verdicts", lambda: table)
        monkeypatch.setattr(known, "_unknown_parts", {})
        known._unknown_settings.cache_clear()

    yield without
    known._unknown_settings.cache_clear()


@pytest.mark.parametrize(
    ("group", "name", "subject", "words"),
    [
        ("nodes", "BSDF_PRINCIPLED", "Box", "the node Principled BSDF"),
        ("BSDF_PRINCIPLED", "Coat IOR", "Box", "Coat IOR"),
        ("BSDF_PRINCIPLED", "distribution=MULTI_GGX", "Box", "MULTI_GGX"),
        ("BSDF_PRINCIPLED", "distribution=GGX", None, ""),
        ("TEX_CHECKER", ">Color", "Box", "Color"),
        ("TEX_CHECKER", ">Fac", None, ""),
        ("nodes", "TEX_BRICK", None, ""),
        ("EMISSION", "Strength", "Key", "Strength"),
        ("BACKGROUND", "Strength", "World", "Strength"),
        ("object", "visible_glossy", "Box", "Glossy"),
        ("object", "is_holdout", None, ""),
        ("light", "type=AREA", "Key", "AREA"),
        ("material", "pass_index", "Box", "Pass Index"),
        ("world", "max_bounces", "World", "Max Bounces"),
        ("view layer", "use_ao", "ViewLayer", "Ambient Occlusion"),
        ("cycles", "blur_glossy", "Scene", "Filter Glossy"),
    ],
)
def test_what_the_add_on_does_not_know_is_named_if_it_is_in_use(simple, forget, group, name, subject, words):
    box, material = bpy.data.objects["Box"], principled(Base_Color=lambda t: node(t, "TexChecker"))
    box.data.materials.append(material)
    node(material.node_tree, "TexBrick")
    build.world()
    bpy.data.lights["Key"].use_nodes, box.visible_glossy, material.pass_index = True, False, 2
    simple.world.cycles.max_bounces, simple.view_layers[0].use_ao, simple.cycles.blur_glossy = 3, False, 2
    assert not notes(True)
    forget(group, name)
    found = notes(True)
    assert list(found) == [subject] * bool(subject)
    assert all(words in text and "does not know" in text for text in found.values())


def assign(owner, **values):
    for name, value in values.items():
        if hasattr(owner, name):
            setattr(owner, name, value)


def adaptive(scene, ball):
    assign(ball.modifiers.new("Smooth", "SUBSURF"), use_adaptive_subdivision=True)
    assign(ball.cycles, use_adaptive_subdivision=True)
    assign(scene.cycles, feature_set="EXPERIMENTAL")


def culled(scene, ball):
    ball.cycles.use_camera_cull = scene.cycles.use_camera_cull = scene.render.use_simplify = True


def small_textures(scene, ball):
    scene.render.use_simplify, scene.cycles.texture_limit_render = True, "128"


def clear_glass(scene, ball):
    scene.render.film_transparent = scene.cycles.film_transparent_glass = True


def foggy(scene, ball):
    build.feed(scene.world.node_tree.get_output_node("ALL").inputs["Volume"], "ShaderNodeVolumeScatter")
    scene.cycles.volume_bounces = 1


# By a word of the note: the settings that it speaks for, and how to call for it.
CAUSES = {
    "adaptive": (
        "dicing_rate dicing_camera feature_set max_subdivisions offscreen_dicing_scale use_adaptive_subdivision",
        adaptive,
    ),
    "culling": ("use_camera_cull use_distance_cull camera_cull_margin distance_cull_margin", culled),
    "textures": ("texture_limit_render texture_resolution_render", small_textures),
    "Transparent Glass": ("film_transparent_glass film_transparent_roughness", clear_glass),
    "volume": ("use_volumes", lambda scene, ball: build.link("Smoke", bpy.data.volumes.new("Smoke"))),
    "Volume bounces": ("volume_bounces", foggy),
    "caustics": (
        "is_caustics_caster is_caustics_receiver is_caustics_light",
        lambda scene, ball: assign(ball.cycles, is_caustics_caster=True),
    ),
    "motion blur": (
        "motion_steps use_deform_motion use_motion_blur rolling_shutter_duration rolling_shutter_type",
        lambda scene, ball: assign(scene.render, use_motion_blur=True, engine="CYCLES"),
    ),
    "Geometry Offset": (
        "shadow_terminator_geometry_offset",
        lambda scene, ball: [assign(each, shadow_terminator_geometry_offset=1) for each in (ball, ball.cycles)],
    ),
    "Fast GI": (
        "ao_bounces ao_bounces_render fast_gi_method use_fast_gi light_settings",
        lambda scene, ball: assign(scene.cycles, use_fast_gi=True),
    ),
    "pixel filter": ("filter_width pixel_filter_type", lambda scene, ball: assign(scene.cycles, filter_width=3)),
    "shadows are off": ("use_shadows", lambda scene, ball: assign(scene.world.cycles, use_shadows=False)),
    "Environment": ("use_sky", lambda scene, ball: assign(scene.view_layers[0], use_sky=False)),
    "Surfaces": ("use_solid", lambda scene, ball: assign(scene.view_layers[0], use_solid=False)),
}


@pytest.mark.parametrize("word", CAUSES)
def test_every_setting_that_is_listed_as_named_gets_a_note(simple, word):
    listed = set().union(*(named(group) for group in known.GROUPS))
    assert listed == set(" ".join(names for names, _ in CAUSES.values()).split())
    build.world()
    if word == "shadows are off" and not hasattr(simple.world.cycles, "use_shadows"):
        pytest.skip("This Blender has no such setting")
    assert not notes(True)
    CAUSES[word][1](simple, bpy.data.objects["Ball"])
    bpy.data.objects["Ball"].update_tag()
    assert any(word in text for text in notes(True).values())


def textured(side, **settings):
    def make(scene, ball):
        image = bpy.data.images.new("Map", side, 2)
        ball.data.materials.append(principled(Base_Color=lambda t: node(t, "TexImage", image=image, **settings)))

    return make


def in_a_mirror(make):
    def both(scene, ball):
        make(ball)
        assert not notes(True)
        bpy.data.objects["Box"].data.materials.append(principled(Metallic=1, Roughness=0))

    return both


def ghost(t):
    return node(t, "AddShader", {0: node(t, "BsdfTransparent"), 1: node(t, "BsdfDiffuse")})


def tinted_by_its_normal(t):
    return node(t, "BsdfTransparent", {"Color": node(t, "Bump")})


DIFFERENCES = {
    "8192 texels": textured(8200),
    "cubic": textured(8, interpolation="Cubic"),
    "negative": lambda _, ball: ball.data.materials.append(principled(Emission_Strength=-1)),
    "far above one": lambda _, ball: ball.data.materials.append(principled(Base_Color=(30, 1, 1, 1))),
    "pass its Max Bounces": lambda scene, _: [build.hdri("courtyard"), assign(scene.world.cycles, max_bounces=0)],
    "added to": lambda _, ball: ball.data.materials.append(shade(build.material("Ghost"), ghost)),
    "below zero": lambda _, ball: ball.data.materials.append(shade(build.material("Signed"), tinted_by_its_normal)),
    "no normal": lambda _, ball: ball.data.materials.append(principled(Normal=lambda t: node(t, "TexNoise"))),
    "in black": lambda scene, ball: [
        ball.data.materials.append(principled(Alpha=0)),
        assign(scene.cycles, transparent_max_bounces=1),
    ],
    "catches": lambda _, ball: assign(ball, is_shadow_catcher=True),
    "a degree": lambda *_: build.feed(build.world().inputs[0], "ShaderNodeTexChecker"),
    "brightest 32": in_a_mirror(lambda _: [build.light("AREA", (0, 0, 3)) for _ in range(32)]),
    "Bevel": in_a_mirror(lambda ball: ball.data.materials.append(principled(Normal=lambda t: node(t, "Bevel")))),
}


@pytest.mark.parametrize("words", DIFFERENCES)
def test_each_limit_is_named_in_a_scene_that_meets_it(simple, words):
    assert not notes(True)
    DIFFERENCES[words](simple, bpy.data.objects["Ball"])
    assert any(words in text for text in notes(True).values())


def test_a_plain_scene_and_what_is_not_in_use_get_no_note(simple):
    material = build.material("Spare")
    node(material.node_tree, "BsdfGlass")
    material.node_tree.links.new(
        node(material.node_tree, "Wireframe"), material.node_tree.nodes["Principled BSDF"].inputs["Roughness"]
    )
    box = bpy.data.objects["Box"]
    for each in (material, shade(build.material("No face has it"), lambda t: node(t, "BsdfGlass"))):
        box.data.materials.append(each)
    box.visible_shadow, box.cycles.use_camera_cull = False, True
    assert notes() == {}


def test_shadow_visibility_is_named_under_a_sky(simple):
    bpy.data.objects["Box"].visible_shadow = False
    build.world()
    assert "Shadow visibility" in notes()["Box"]


def doubled(obj):
    bpy.context.scene.collection.objects.link(obj.copy())


def damaged(objects):
    objects["Ball"].data.vertices.foreach_set("co", np.full(3 * len(objects["Ball"].data.vertices), np.nan))


COINCIDENCES = {
    "in one mesh": (lambda x: x["Box"].modifiers.new("Mirror", "MIRROR"), "Box: its faces lie"),
    "of two copies": (lambda x: doubled(x["Ball"]), "Ball: its faces and those of Ball.001 lie"),
    "of two meshes": (lambda x: build.plane(2, (1, -1, 0), "Rug"), "Floor: its faces and those of Rug lie"),
    "of many": (lambda x: [build.plane(0.9, (i - 3, -1.5, 0), f"Tile {i}") for i in range(6)], " more lie"),
    "under a box that stands on the floor": (lambda x: None, ""),
    "out of sight": (lambda x: doubled(build.box((1, 1, 1), (0, -20, 1))), ""),
    "at vertices that are no numbers": (damaged, ""),
}


@pytest.mark.parametrize(
    "case", [*COINCIDENCES, pytest.param("of two meshes", marks=pytest.mark.backend, id="backend")]
)
def test_faces_that_lie_on_one_another_are_named_once_where_they_show(simple, case):
    (make, words), found = COINCIDENCES[case], []
    make(bpy.data.objects)
    api.render(render_pass="light", quality="draft", on_note=found.append)
    assert len(found) == bool(words) and all(words in each for each in found)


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
