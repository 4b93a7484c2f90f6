"""What every method promises."""

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.gfx.textures import DEPTH, Pool
from softshadow_addon.methods import METHODS
from tests.support import assert_matches, cycles, light_of, shadow
from tools import build

# The most shadow error, a little above what each method reaches, in the order of METHODS.
LIMITS = {
    "AREA": (0.022, 0.044, 0.048, 0.035, 0.035, 0.046, 0.065),
    "POINT": (0.025, 0.052, 0.043, 0.045, 0.037, 0.073, 0.051),
    "SPOT": (0.026, 0.049, 0.046, 0.045, 0.038, 0.078, 0.052),
    "SUN": (0.028, 0.06, 0.042, 0.055, 0.037, 0.069, 0.092),
    "WORLD": (0.021, 0.047, 0.042, 0.032, 0.048, 0.044, 0.036),
    "HARD": (0.058, 0.102, 0.11, 0.101, 0.102, 0.094, 0.11),
}
WORLD_LIGHT_LIMIT = 0.075  # Twelve lights that stand in for a sky also tint its shadows a little wrongly.
QUICK = {"lam_samples": 64, "raytrace_samples": 64, "world_lights": 12, "csm_resolution": 256}


@pytest.mark.core
@pytest.mark.backend
def test_every_method_is_near_cycles_under_an_area_light(simple):
    lights = {method: light_of(method, **QUICK) for method in METHODS}
    reference = cycles()
    for light, limit in zip(lights.values(), LIMITS["AREA"], strict=True):
        assert_matches(light, reference, limit)


@pytest.mark.parametrize("kind", ["POINT", "SPOT", "SUN", "WORLD", "HARD"])
def test_every_method_takes_every_light(simple, kind):
    bpy.data.objects.remove(bpy.data.objects["Key"])
    if kind == "WORLD":
        build.hdri("sunset")
    else:
        simple.render.resolution_percentage = 300 if kind == "HARD" else 100
        size = {"angle": 0.2} if kind == "SUN" else {"shadow_soft_size": 0 if kind == "HARD" else 0.4}
        build.light(kind.replace("HARD", "POINT"), (-3, 1, 4), **size)
    lights = {method: light_of(method, **QUICK) for method in METHODS}
    reference = cycles(4 if kind == "HARD" else 128)
    for method, limit in zip(METHODS, LIMITS[kind], strict=True):
        is_fitted = kind == "WORLD" and method != "auto"
        assert_matches(lights[method], reference, limit, WORLD_LIGHT_LIMIT if is_fitted else limit)


@pytest.mark.parametrize("method", METHODS)
def test_a_bare_floor_is_fully_lit_and_an_empty_view_is_one(stage, method):
    build.light("AREA", (-1, 1, 6), size=2)
    assert shadow(method, **QUICK).min() > 0.99
    bpy.data.objects.remove(bpy.data.objects["Floor"])
    assert (shadow(method, size=(5, 3), **QUICK) == 1).all()


@pytest.mark.parametrize("method", [name for name, each in METHODS.items() if each.buffer_names])
def test_each_buffer_is_a_picture_of_its_own(simple, method):
    pictures = [api.render(method=method, buffer=name, quality="draft") for name in METHODS[method].buffer_names]
    assert all(np.isfinite(each).all() and each.std() > 0.005 for each in pictures)
    assert len({each.tobytes() for each in pictures}) == len(pictures)


@pytest.mark.parametrize("final", [False, True])
@pytest.mark.parametrize(("method", "prefilter"), [*((method, "SAT") for method in METHODS), ("csm", "MIPMAP")])
def test_what_a_texture_held_before_does_not_show(simple, monkeypatch, method, prefilter, final):
    build.light("POINT", (1, -1, 1), shadow_soft_size=0.2)
    take = Pool.take

    def light_after(real, whole):
        def take_used(pool, size, format, layers=0):
            texture = take(pool, size, format, layers)
            if format.endswith("UI"):
                texture.gpu.clear(format="UINT", value=(whole,) * 4)
            elif format != DEPTH:
                texture.gpu.clear(format="FLOAT", value=(real,) * 4)
            return texture

        monkeypatch.setattr(Pool, "take", take_used)
        return light_of(method, final=final, csm_prefilter=prefilter, **QUICK)

    np.testing.assert_array_equal(light_after(np.nan, 12345), light_after(0.0, 0))
