"""Scenes that each strain one step of a method, against Cycles. Each limit is a little above what is reached."""

import math

import bpy
import numpy as np
import pytest

from softshadow_addon.reference import scores
from softshadow_addon.render.still import shadow_of
from tests.support import assert_close, cycles, light_of, roughness
from tools import build


def key(at=(-3, 1, 4), size=1.6, **settings):
    return build.light("AREA", at, size=size, energy=300, **settings)


def torus():
    angle = np.linspace(0, 2 * np.pi, 17)
    build.lathe("Torus", np.c_[0.8 + 0.25 * np.cos(angle), 0.25 * np.sin(angle)], (0, 0, 1.2), 32)
    bpy.data.objects["Torus"].rotation_euler = (0.5, -0.3, 0)
    key()


def cup():
    profile = [(0, 0), (0.6, 0), (0.6, 0.1), (0.15, 0.2), (0.15, 0.7), (0.7, 1), (0.8, 1.7), (0.7, 1.7), (0.6, 1.1)]
    build.lathe("Cup", [*profile, (0, 0.9)], (-0.5, 0, 0), 32)
    key()


def overlap():
    """A low box in the wide penumbra of a high ball."""
    build.ball(0.5, (-1, 0.6, 2))
    build.box((0.8, 0.8, 0.6), (0.3, -0.2, 0.3), rotation_euler=(0, 0, 0.4))
    key()


def tower():
    """Only the light's corners reach its sides."""
    build.box((0.8, 0.8, 1.6), (0, 0, 1.1), rotation_euler=(0, 0, 0.8))
    key((0, 0, 4), 4).rotation_euler = (0, 0, 0)


def corner():
    """The light's corners alone are in front of the board's near side."""
    build.box((2, 0.2, 1.4), (0, 0, 0.7))
    key((0, 1, 4), 2).rotation_euler = (0, 0, math.pi / 4)


def contact():
    """A caster near the light stretches the range of depths."""
    build.box((1.6, 1.6, 0.25), (0.4, 0, 0.125))
    build.ball(0.1, (-3.5, 2.5, 2))
    key((-4, 1, 2.5), 0.6)


def low_light():
    """A floor point gets far more from one side of the light than from the other."""
    build.plane(3, (-1.8, 0, 1.1), "Roof")
    key((-2.5, 0, 3), 2.5, shape="DISK")


def among():
    """Wide penumbrae cross the edges of the light's cube."""
    for angle in np.arange(5) * 1.3:
        build.plane(0.35, (0.5 * math.cos(angle), 0.5 * math.sin(angle), 1.5), "Card")
    build.ball(0.2, (3, 0, 3))
    build.ball(0.2, (-3, 0, 3))
    build.light("POINT", (0, 0, 2), shadow_soft_size=0.3, energy=200)


def ball():
    build.ball(1.3, (0.3, 0, 1.3), sides=64)
    key((-4, 0, 3), 2)


# For each method, the most shadow error and the most roughness.
LIMITS = {
    torus: {"dbuffer": (0.06, 0.01), "pcss": (0.092, 0.007), "linear": (0.041, 0.01)},
    cup: {
        "dbuffer": (0.071, 0.036),
        "csm": (0.052, 0.013),
        "lam": (0.021, 0.009),
        "linear": (0.027, 0.009),
        "auto": (0.018, 0.008),
    },
    overlap: {"dbuffer": (0.09, 0.013), "csm": (0.122, 0.008), "pcss": (0.125, 0.005), "linear": (0.023, 0.007)},
    tower: {"dbuffer": (0.095, 0.01), "csm": (0.132, 0.002), "lam": (0.015, 0.005)},
    corner: {"lam": (0.017, 0.007)},
    contact: {"csm": (0.09, 0.024), "pcss": (0.127, 0.025)},
    low_light: {"dbuffer": (0.034, 0.004), "csm": (0.037, 0.003), "pcss": (0.04, 0.003), "linear": (0.04, 0.017)},
    among: {"csm": (0.045, 0.004), "pcss": (0.025, 0.005)},
    ball: {"lam": (0.013, 0.007), "csm": (0.087, 0.009), "dbuffer": (0.032, 0.01)},
}


@pytest.mark.parametrize("make", LIMITS, ids=lambda make: make.__name__)
def test_each_method_is_as_near_to_cycles_as_it_can_be(stage, make):
    stage.render.resolution_percentage = 150
    make()
    lights = {method: light_of(method, lam_samples=128) for method in LIMITS[make]}
    reference = cycles()
    truth = shadow_of(reference.rgba, reference.covered)
    for method, (most_error, most_roughness) in LIMITS[make].items():
        ours = shadow_of(lights[method], reference.covered)
        error = scores.shadow_error(lights[method], reference.rgba, reference.covered)
        assert_close(ours, truth, error, most_error)
        assert_close(ours, truth, roughness(ours, truth), most_roughness)
