"""Light under a surface, against Cycles."""

import bpy
import numpy as np
import pytest

from tests.support import assert_film_and_draft_like_cycles, combined, matte, node, principled, shade
from tools import build

PINK, RADIUS = (0.8, 0.5, 0.4, 1), (1.0, 0.35, 0.2)
METHODS = bpy.types.ShaderNodeBsdfPrincipled.bl_rna.properties["subsurface_method"].enum_items.keys()


def skin(method="RANDOM_WALK", **inputs):
    inputs = {"Base_Color": PINK, "Subsurface_Weight": 1, "Subsurface_Radius": RADIUS, "Subsurface_Scale": 0.4} | inputs
    material = principled(**inputs)
    material.node_tree.nodes[-1].subsurface_method = method
    return material


def head(material):
    """A ball with a thin ear, under a hard key and a rim."""
    bpy.context.scene.render.resolution_x, bpy.context.scene.render.resolution_y = 96, 64
    build.ball(0.7, (-0.5, 0, 0), material=material)
    build.box((0.9, 0.06, 1.1), (0.85, 0, 0), "Ear", material=material)
    build.light("POINT", (-4, -1.5, 2), energy=400, shadow_soft_size=0.1)
    build.light("AREA", (2, 3.5, 1), name="Rim", energy=120, size=0.5)
    build.camera((0, -4, 0), lens=48)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_spreads_light_and_lets_it_through(scene, method):
    head(skin(method))
    assert_film_and_draft_like_cycles(0.025, 0.05)


def own_node(t, falloff):
    inputs = {"Color": PINK, "Radius": RADIUS, "Scale": 0.4}
    return node(t, "SubsurfaceScattering", inputs, falloff=falloff)


def mixed(t):
    return node(t, "MixShader", {1: own_node(t, "BURLEY"), 2: node(t, "BsdfDiffuse", {"Color": (0.1, 0.3, 0.6, 1)})})


MATERIALS = {
    "node": lambda: shade(build.material("Wax"), lambda t: own_node(t, "RANDOM_WALK")),
    "mixed": lambda: shade(build.material("Wax"), mixed),
    "half": lambda: skin(Subsurface_Weight=0.5),
    "anisotropic": lambda: skin(Subsurface_Anisotropy=0.7),
    "shallow": lambda: skin("RANDOM_WALK_SKIN", Subsurface_Scale=0.02),
    "textured": lambda: skin(Base_Color=lambda t: node(t, "TexChecker", {"Color1": PINK, "Scale": 3})),
}


@pytest.mark.parametrize("name", MATERIALS)
def test_its_inputs_hold(scene, name):
    head(MATERIALS[name]())
    assert_film_and_draft_like_cycles(0.025, 0.05)


@pytest.mark.backend
@pytest.mark.parametrize("quality", ["draft", "final"])
def test_it_spreads_within_an_object_and_not_into_the_next(scene, quality):
    """A spot lights the corner of one slab, which touches another."""
    material, scene.cycles.max_bounces = skin(Subsurface_Scale=1.5, Specular_IOR_Level=0), 1
    for x in (-1, 1):
        build.box((1.998, 4, 1), (x, 0, -0.5), material=material)
    build.light("SPOT", (-0.25, 0, 2), (-0.25, 0, 0), energy=500, spot_size=0.15, shadow_soft_size=0)
    build.camera((0, 0, 5), type="ORTHO", ortho_scale=2).rotation_euler = (0, 0, 0)
    red = combined(quality=quality)[34:38, :, 0].mean(0)
    assert red[22:30].mean() > 1e-3 * red.max() and red[68:76].mean() < 0.1 * red[22:30].mean()


def test_a_radius_of_zero_is_a_diffuse_surface(scene):
    head(skin(Subsurface_Scale=0, Specular_IOR_Level=0))
    ours = combined(quality="draft")
    for each in ("Ball", "Ear"):
        bpy.data.objects[each].data.materials[0] = matte(PINK)
    assert np.abs(ours - combined(quality="draft")).mean() < 0.01 * ours.mean()
