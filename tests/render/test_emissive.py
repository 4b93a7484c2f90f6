"""Meshes that shine and lamps with nodes, against Cycles on the file as it is."""

import math
from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.geometry import emitters
from softshadow_addon.reference import judging, visible
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.camera import read_shot
from softshadow_addon.scene.render_depsgraph import with_render_depsgraph
from softshadow_addon.settings import Settings
from tests.support import (
    as_is,
    assert_close,
    assert_like_the_full_render,
    byte_image,
    combined,
    cycles,
    light_of,
    node,
    on_gpu,
    principled,
    rendered,
    shade,
)
from tools import build, finishes


@pytest.fixture
def dark(simple):
    bpy.data.objects.remove(bpy.data.objects["Key"])
    return simple


def glowing(strength, color=lambda t: (1, 0.8, 0.6, 1)):
    return shade(build.material("Glow"), lambda t: node(t, "Emission", {0: color(t), 1: strength}))


def blocks(t, vector=None):
    texels = np.random.default_rng(3).random((3, 3, 3)).repeat(4, 0).repeat(4, 1)
    return node(t, "TexImage", vector and {0: vector}, image=byte_image("Blocks", texels))


def panel():
    return build.aim(build.plane(1.5, (-3, 1, 3), "Panel", material=glowing(30)), (0, 0, 0))


def screen():
    build.plane(2, (0, 1.6, 1.05), "Screen", material=glowing(8, blocks), rotation_euler=(math.pi / 2, 0, 0))


def tube():
    profile = [(0, -2), (0.05, -2), (0.05, 2), (0, 2)]
    build.lathe("Tube", profile, (0, 0.5, 2.4), 12, material=glowing(60), rotation_euler=(0, 1.4, 0), scale=(-1, 1, 1))


def bulbs():
    places = [(2 * math.cos(each), 2 * math.sin(each), 2.2) for each in range(20)]
    bulb = build.ball(0.06, (0, 0, 0), "Bulb", sides=8, material=glowing(150))
    bulb.data.flip_normals()
    bulb.parent = build.mesh("String", places, [], instance_type="VERTS")


def dome():
    bpy.context.scene.render.resolution_percentage = 50
    build.ball(12, (0, 0, 0), "Dome", sides=16, material=glowing(1))


@pytest.mark.parametrize("make", [pytest.param(screen, marks=pytest.mark.backend), panel, tube, bulbs, dome])
def test_a_mesh_lights_the_scene_as_in_cycles(dark, make):
    make()
    draft, final, truth = light_of(final=False), light_of(samples=128), as_is(128)
    assert truth.error(final) < math.hypot(0.011, truth.noise)
    assert truth.error(draft) < (0.15 if make is dome else 0.08)  # Six lamps are few for a whole sky.


def test_principled_emission_shows_as_bright_and_the_papers_name_their_lamps(dark):
    inputs = {"Emission Color": (0.2, 0.4, 0.8, 1), "Emission Strength": 5}
    material = shade(build.material("Glow", (0, 0, 0)), lambda t: node(t, "BsdfPrincipled", inputs))
    build.plane(0.4, (0.4, 0, 2), "Panel", material=material)
    dark.cycles.film_exposure, notes = 0.5, []
    assert np.allclose(api.render(quality="draft").max((0, 1)), (0.5, 1, 2), rtol=0.002)
    light = api.render(method="pcss", render_pass="light", on_note=notes.append)
    assert len(notes) == 1 and notes[0].startswith("Panel: a few fitted lamps") and as_is(32).error(light) < 0.06


def test_a_mesh_follows_linking_and_ray_visibility(dark):
    (linked := bpy.data.collections.new("Linked")).objects.link(bpy.data.objects["Floor"])
    panel().light_linking.receiver_collection = linked
    build.ball(0.3, (2, 0, 2), material=glowing(50), visible_diffuse=False, visible_shadow=False)
    light = light_of(samples=64)
    assert as_is(256).error(light) < 0.012


def test_a_dragged_mesh_spreads_no_points_again(dark, monkeypatch):
    screen()
    calls, spread = [], emitters.spread_points
    monkeypatch.setattr(emitters, "spread_points", lambda *given: calls.append(1) or spread(*given))

    def work(device, snapshot, view):
        renderer, (light,), pictures = Renderer(device), snapshot.lights, []
        for x in (0, 1):
            moved = replace(
                light, emitter=replace(light.emitter, matrix=light.emitter.matrix + np.outer((x, 0, 0), (0, 0, 0, 1)))
            )
            renderer.update(replace(snapshot, lights=(moved,)), view, Settings())
            pictures.append(renderer.light().read())
        return np.allclose(*pictures)

    assert not on_gpu(work) and calls == [1]


def test_very_many_emissive_objects_share_a_light(dark):
    material = glowing(20)
    for index in range(40):
        build.plane(0.1, (index / 10 - 2, 0, 2), material=material)
    lights = with_render_depsgraph(dark, lambda depsgraph: read_shot(depsgraph, (8, 8))[0].lights)
    assert len(lights) == 17 and sum(len(light.emitter.matrix) for light in lights) == 40


LAMPS = {
    "spot gobo": ("SPOT", {"spot_size": 1, "shadow_soft_size": 0.05}, lambda t: {0: blocks(t)}),
    "area gobo": ("AREA", {"size": 1.5, "spread": 0.5}, lambda t: {0: blocks(t)}),
    "by normal": ("POINT", {"shadow_soft_size": 0.02}, lambda t: {0: blocks(t, node(t, "TexCoord", out="Normal"))}),
    "falloff": ("POINT", {}, lambda t: {1: node(t, "LightFalloff", {0: 1, 1: 9}, "Linear")}),
}


@pytest.mark.parametrize("name", [pytest.param("spot gobo", marks=pytest.mark.backend), *list(LAMPS)[1:]])
def test_a_lamps_nodes_shape_its_light(dark, name):
    kind, settings, inputs = LAMPS[name]
    lamp = build.light(kind, (-2, -1, 4), energy=300, **settings)
    shade(lamp.data, lambda t: node(t, "Emission", inputs(t)))
    light, truth = light_of(samples=128), as_is(128)
    assert truth.error(light) < math.hypot(0.015, truth.noise)


def test_dragging_a_value_compiles_nothing(simple):
    lamp = shade(bpy.data.lights["Key"], lambda t: node(t, "Emission", {0: node(t, "TexNoise", out="Color")}))
    shapes = set()
    for value in (1, 0.3, 2):
        lamp.node_tree.nodes["Noise Texture"].inputs["Scale"].default_value = value
        lamp.node_tree.nodes["Emission.001"].inputs["Strength"].default_value = value
        shapes.add(rendered(lambda _, snapshot: snapshot.lights[0].graph.shape, final=False))
    assert len(shapes) == 1


def test_the_plain_scene_keeps_a_mesh_light_and_a_gobo(dark):
    panel()
    lamp = build.light("SPOT", (2, -1, 4), energy=300, spot_size=1)
    shade(lamp.data, lambda t: node(t, "Emission", {0: blocks(t)}))
    light = light_of()
    assert judging._shadow_error(cycles(), True, light) < 0.03


def test_the_draft_of_a_thin_ring_keeps_its_umbra(stage):
    profile = [(1.5 + 0.02 * np.cos(a), 0.02 * np.sin(a)) for a in np.linspace(0, 2 * np.pi, 7)]
    build.lathe(
        "Tube", profile, (0, 2, 2), material=finishes.emissive("Neon", (1, 1, 1), 300), rotation_euler=(1.57, 0, 0)
    )
    build.box((1, 1, 1), (0, 0, 0.5))
    ours, truth = api.render(render_pass="light", quality="draft"), as_is(512)
    assert_close(ours, truth.light, truth.error(ours), 0.03)


def by_ray(*kinds, outside=False):
    def strength(t):
        flags = [node(t, "LightPath", out=f"Is {kind} Ray") for kind in kinds]
        total = node(t, "Math", {0: flags[0], 1: flags[1] if flags[1:] else 0})
        total = node(t, "Math", {0: 1, 1: total}, operation="SUBTRACT") if outside else total
        return node(t, "Math", {0: total, 1: 6}, operation="MULTIPLY")

    return strength


# Each has a screen's strength, Cycles' way to sample it, the desk's roughness, and the limits at rest and in a draft.
SCREENS = {
    "seen and mirrored": (by_ray("Camera", "Glossy"), "AUTO", 0.25, 0.012, 0.045),
    "seen and mirrored in a rough desk": (by_ray("Camera", "Glossy"), "AUTO", 0.45, 0.022, 0.065),
    "not mirrored": (by_ray("Glossy", outside=True), "AUTO", 0.25, 0.02, 0.035),
    "for diffuse rays": (by_ray("Diffuse"), "NONE", 0.25, 0.015, 0.025),
    "for diffuse rays, and sampled": (by_ray("Diffuse"), "AUTO", 0.25, 0.065, 0.065),
    "constant falloff": (lambda t: node(t, "LightFalloff", {0: 1}, "Constant"), "AUTO", 0.25, 0.008, 0.03),
    "smooth falloff": (lambda t: node(t, "LightFalloff", {0: 6, 1: 3}), "AUTO", 0.25, 0.008, 0.03),
}


@pytest.mark.parametrize("kind", SCREENS)
def test_emission_may_depend_on_the_kind_and_the_length_of_the_ray(scene, kind):
    strength, sampling, roughness, limit, draft_limit = SCREENS[kind]
    glow, notes = (
        shade(build.material("Screen"), lambda t: node(t, "Emission", {0: (0.5, 0.7, 1, 1), 1: strength(t)})),
        [],
    )
    glow.cycles.emission_sampling, scene.render.resolution_x, scene.render.resolution_y = sampling, 96, 64
    build.plane(1.5, (0, 1, 0.85), "Screen", material=glow, rotation_euler=(np.pi / 2, 0, 0))
    build.plane(9, material=principled(Base_Color=(0.4, 0.4, 0.4, 1), Roughness=roughness))
    build.camera((0, -4, 1.6), (0, 0, 0.4))
    build.light("AREA", (3, -2, 3), energy=30)
    draft = combined(quality="draft")
    _, truth = assert_like_the_full_render(limit, 256, np.ones((64, 96), bool), on_note=notes.append)
    assert_close(draft, truth, visible.error(draft, truth, np.ones((64, 96), bool)), draft_limit)
    assert len(notes) == kind.endswith("sampled")
