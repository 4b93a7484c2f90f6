"""Thin walls, and surfaces that are rough, against Cycles."""

import bpy
import numpy as np
import pytest

from tests.support import assert_like_cycles, assert_like_the_full_render, combined, needs, node, principled, shade
from tools import build

THIN = [pytest.mark.backend, needs(bpy.app.version >= (5, 2), "Thin Wall")]
PANES = {
    "clear": {"Roughness": 0, "Base_Color": (1, 1, 1, 1)},
    "tinted": {"Roughness": 0, "Base_Color": (0.9, 0.5, 0.2, 1), "Coat_Weight": 0.5, "Metallic": 0.2, "Alpha": 0.9},
    "frosted": {"Roughness": 0.4, "Base_Color": (0.7, 0.9, 1, 1)},
    "paper": {"Transmission_Weight": 0, "Subsurface_Weight": 0.9, "Subsurface_Anisotropy": 0.3},
}


def pane(kind):
    material = principled(**{"Thin_Wall": True, "Transmission_Weight": 1} | PANES[kind])
    build.plane(3.5, (-0.4, 0, 1.7), "Pane", material=material, rotation_euler=(0.2, 0, 0))


@pytest.mark.parametrize("kind", [pytest.param(each, marks=THIN) for each in PANES])
def test_a_thin_wall_lets_light_and_sight_through(simple, kind):
    pane(kind)
    bpy.data.lights["Key"].size, notes = 2.5, []
    assert_like_the_full_render(0.02, 256, on_note=notes.append)
    assert not notes


@pytest.mark.parametrize("kind", [pytest.param(each, marks=THIN) for each in ("clear", "paper")])
def test_so_it_does_in_a_draft(simple, kind):
    pane(kind)
    assert_like_the_full_render(0.04, quality="draft")


@pytest.mark.parametrize(
    ("quality", "limit"), [pytest.param("final", 0.008, marks=pytest.mark.backend), ("draft", 0.02)]
)
def test_a_rough_diffuse_surface_sends_light_back(scene, quality, limit):
    rough = shade(build.material("Clay"), lambda t: node(t, "BsdfDiffuse", {0: (0.9, 0.5, 0.2, 1), "Roughness": 1}))
    build.ball(1, (0, 0, 0), material=rough)
    build.camera((0, -5, 0))
    build.light("SUN", (1, -4, 1), energy=2)
    build.light("POINT", (-3, 2, 1), energy=200)
    notes = []
    assert_like_the_full_render(limit, quality=quality, on_note=notes.append)
    assert not notes


@needs(bpy.app.version >= (5, 3), "anisotropic glass")
@pytest.mark.backend
def test_glass_may_be_anisotropic(scene):
    inputs = {"Roughness": 0.3, "Anisotropy": 0.7, "Rotation": 0.1}
    build.plane(3, (0, 0, 1), material=shade(build.material("Brushed"), lambda t: node(t, "BsdfGlass", inputs)))
    build.camera((0.9, -0.5, 5), (0.9, 0, 0))
    build.light("POINT", (0.9, 0.2, -1), energy=20, shadow_soft_size=0.2)
    assert_like_the_full_render(0.02)


@needs(bpy.app.version >= (4, 5), "Filter Width")
@pytest.mark.backend
@pytest.mark.parametrize("width", [0.1, 1])
def test_a_bump_is_measured_over_its_filter_width(stage, width):
    def bump(t):
        grain = node(t, "TexNoise", {"Scale": 400, "Detail": 0})
        return node(t, "Bump", {"Height": grain, "Distance": 0.06, "Filter Width": width})

    bpy.data.objects["Floor"].data.materials.append(
        shade(build.material("Grain"), lambda t: node(t, "BsdfDiffuse", {"Normal": bump(t)}))
    )
    build.light("SUN", (0, 0, 3), energy=3)
    ours, truth = assert_like_the_full_render(0.04)
    assert np.mean(ours[..., :3]) == pytest.approx(truth.mean(), rel=0.03)


@pytest.mark.parametrize(("roughness", "ior"), [(0.6, 1.78), (1, 1.5)])
def test_rough_glass_keeps_the_light_that_meets_several_facets(stage, roughness, ior):
    inputs = {"Roughness": roughness, "IOR": ior}
    build.box((2, 2, 2), (0, 0, 1.1), material=shade(build.material("Frosted"), lambda t: node(t, "BsdfGlass", inputs)))
    build.world((1, 1, 1))
    assert_like_the_full_render(0.02)


@pytest.mark.parametrize("switch", ["visible_diffuse", "visible_transmission"])
def test_a_lamp_shines_through_a_translucent_sheet_by_its_diffuse_switch(scene, switch):
    build.plane(9, material=shade(build.material("Paper"), lambda t: node(t, "BsdfTranslucent")))
    build.camera((0, -1, 4))
    build.light("SUN", (0, 0, -3), name="Fill", energy=0.5)
    setattr(build.light("POINT", (0, 0, -2), energy=100), switch, False)
    draft = combined(quality="draft")
    _, truth = assert_like_the_full_render(0.01)
    assert draft.mean() == pytest.approx(truth.mean(), rel=0.02)


def test_max_bounces_leaves_an_even_sky_alone(stage):
    build.ball(1, (0, 0, 1), material=principled(Metallic=1, Roughness=0.1))
    build.world((1, 1, 1))
    stage.world.cycles.max_bounces = 0
    assert_like_the_full_render(0.015)


@needs(bpy.app.version >= (5, 2), "Thin Wall")
def test_the_shadow_of_thin_glass_is_that_of_the_plain_scene(simple):
    pane("clear")
    assert_like_cycles(0.03)
