"""Every kind of light, against Cycles."""

import math

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.reference import visible
from tests.support import (
    assert_like_cycles,
    assert_like_the_full_render,
    combined,
    cycles,
    light_of,
    look_down,
    points,
    rms,
    shadow,
)
from tools import build

LIGHTS = {
    "square": ("AREA", {"size": 1.5, "color": (1, 0.5, 0.2)}),
    "rectangle": ("AREA", {"shape": "RECTANGLE", "size": 2.5, "size_y": 0.3}),
    "ellipse": ("AREA", {"shape": "ELLIPSE", "size": 0.6, "size_y": 2}),
    "spread": ("AREA", {"shape": "DISK", "size": 1.5, "spread": 1.2}),
    "narrow spread": ("AREA", {"size": 3, "spread": 0.1}),
    "point": ("POINT", {"shadow_soft_size": 0.5}),
    "sphere": ("POINT", {"shadow_soft_size": 0.8, "use_soft_falloff": False}),
    "spot": ("SPOT", {"shadow_soft_size": 0.3, "spot_size": 0.7, "spot_blend": 0.3}),
    "spot wider than its cone": ("SPOT", {"shadow_soft_size": 3, "spot_size": 0.8}),
    "sun": ("SUN", {"angle": 0.3}),
}


@pytest.fixture
def unlit(simple):
    bpy.data.objects.remove(bpy.data.objects["Key"])
    return simple


@pytest.mark.core
@pytest.mark.parametrize("name", LIGHTS)
def test_lamp_matches_cycles(unlit, name):
    kind, settings = LIGHTS[name]
    build.light(kind, (-3, 1, 4), energy=100, **settings)
    assert_like_cycles(0.04 if "cone" in name else 0.03)


@pytest.mark.parametrize("kind", ["POINT", "SUN"])
def test_no_size_gives_a_hard_shadow(unlit, kind):
    build.light(kind, (-3, 1, 4), **{"angle" if kind == "SUN" else "shadow_soft_size": 0})
    picture = shadow(size=(320, 180))
    assert ((picture > 0.1) & (picture < 0.9)).sum() < 0.1 * (picture < 0.1).sum()


def test_a_disc_lights_the_point_below_it_as_the_closed_form_says(scene):
    look_down(1e-3, 4)
    build.light("AREA", (0, 0, 2), shape="DISK", size=3, energy=50)
    radiance, form_factor = 50 / (math.pi * math.pi * 1.5**2), 1.5**2 / (1.5**2 + 2**2)
    assert api.render(render_pass="light") == pytest.approx(radiance * form_factor, rel=2e-3)


@pytest.mark.parametrize("scale", [(2, 0.5, 1), (-1, 1.5, 1)])
def test_a_scaled_light_matches_cycles(simple, scale):
    bpy.data.objects["Key"].scale = scale
    assert_like_cycles()


def test_lights_with_no_size_scale_or_power_give_no_nan(simple):
    expected = light_of(samples=4)
    build.light("AREA", (0, 0, 3), size=0, name="Dot")
    build.light("AREA", (0, 0, 3), name="Flat").scale = (0, 1, 1)
    build.light("SUN", (0, 0, 3), name="Off", energy=0)
    assert np.array_equal(light_of(samples=4), expected)


def test_negative_power_takes_light_away_and_casts_no_shadow_pass(simple):
    light, plain = api.render(render_pass="light", samples=16), shadow(samples=16)
    other = bpy.data.objects["Key"].copy()
    other.data = other.data.copy()
    other.data.energy *= -0.99
    simple.collection.objects.link(other)
    assert np.allclose(api.render(render_pass="light", samples=16), 0.01 * light, atol=1e-4)
    assert np.array_equal(shadow(samples=16), plain)


def test_a_light_with_shadows_off_casts_none(simple):
    bpy.data.objects["Key"].data.use_shadow = False
    reference = assert_like_cycles(0.1)
    assert rms(reference.light - reference.unshadowed) < 0.01 * rms(reference.light)


def test_a_light_that_cuts_through_the_floor(unlit):
    build.light("AREA", (-2.5, 0.5, 0.3), (0, 0, 0.3), size=2, energy=100)
    assert_like_cycles(0.04)


def test_a_light_flat_against_a_wall(unlit):
    build.box((0.2, 6, 4), (-2.601, 0, 2), "Wall")
    build.light("AREA", (-2.5, 0, 2), (0, 0, 2), size=1, energy=100)
    assert_like_cycles()


def test_a_lamp_between_objects_shadows_all_round_with_no_seams(stage):
    for index in range(10):
        build.box((0.25, 0.25, 1), (math.cos(index * 0.63), math.sin(index * 0.63), 0.5))
    build.light("POINT", (0, 0, 0.7), energy=50, shadow_soft_size=0.12)
    assert_like_cycles(0.035)


def test_a_sun_keeps_its_detail_over_a_large_ground(unlit):
    bpy.data.objects["Floor"].scale = (200, 200, 200)
    for x in (-900, 900):
        build.box((40, 40, 40), (x, x, 20), "Far")
    build.light("SUN", (-3, 1, 4), angle=0.1)
    assert_like_cycles(0.04)


def test_exposure_temperature_and_normalize_where_blender_has_them(simple):
    data = bpy.data.objects["Key"].data
    for name, value in {"exposure": 1.5, "use_temperature": True, "temperature": 3000, "normalize": False}.items():
        if hasattr(data, name):
            setattr(data, name, value)
    assert_like_cycles()


def test_many_lights_add_up(unlit):
    for index in range(12):
        build.light(
            "AREA", (4 * math.cos(index), 4 * math.sin(index), 3), size=0.7, color=(index / 12, 0.5, 1 - index / 12)
        )
    assert_like_cycles(samples=32)


@pytest.mark.parametrize("kind", ["color", "hdri", "sky"])
def test_world_matches_cycles(unlit, kind):
    if kind == "hdri":
        mapping = build.feed(build.hdri("sunrise").inputs["Vector"], "ShaderNodeMapping")
        mapping.inputs["Rotation"].default_value = (0.3, 0, 2)
        build.feed(mapping.inputs["Vector"], "ShaderNodeTexCoord", "Generated")
    elif kind == "sky":
        build.feed(build.world().inputs["Color"], "ShaderNodeTexSky", sun_elevation=0.7, sun_size=0.1)
    else:
        build.world((0.3, 0.5, 0.9), 2)
    assert_like_cycles(0.05)


@pytest.mark.parametrize(
    "camera", [{"type": "ORTHO", "ortho_scale": 6}, {"shift_x": 0.2, "shift_y": -0.1, "sensor_fit": "VERTICAL"}]
)
def test_cameras_see_what_cycles_sees(simple, camera):
    for name, value in camera.items():
        setattr(simple.camera.data, name, value)
    assert_like_cycles()


def test_preview_is_light_times_viewport_color(simple):
    bpy.data.objects["Floor"].data.materials.append(build.material("Blue", (0.1, 0.2, 0.9)))
    floor = np.abs(points()[..., 2]) < 1e-4
    preview, light = (api.render(quality="draft", render_pass=name)[floor] for name in ("preview", "light"))
    assert np.allclose(preview, light * (0.1, 0.2, 0.9), atol=1e-5) and light.any()


def test_shadow_is_one_on_nothing_and_zero_away_from_the_light(simple):
    bpy.data.objects["Floor"].scale = (0.2, 0.2, 0.2)
    picture, reference = shadow(), cycles(16)
    assert (picture[~reference.covered] == 1).mean() > 0.99
    assert (picture[reference.covered & ~reference.unshadowed.any(2)] == 0).mean() > 0.8


@pytest.mark.parametrize("shape", ["SQUARE", "DISK"])
def test_an_area_lamp_may_be_a_kilometre_wide(simple, shape):
    lamp = bpy.data.objects["Key"]
    lamp.rotation_euler, lamp.data.shape, lamp.data.size, lamp.data.energy = (0, 0, 0), shape, 1000, 3e6
    draft = combined(quality="draft")
    _, truth = assert_like_the_full_render(0.01)
    assert visible.error(draft, truth, np.ones(truth.shape[:2], bool)) < 0.02
