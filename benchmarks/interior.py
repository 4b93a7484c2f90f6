"""The bundled parlour at dusk, dressed until it has the triangles and the materials of a professional's interior.

Its sky is faint, and a lamp stands in the window. That is how rooms are lit for EEVEE, whose sky passes through walls
unless probes are baked.
"""

import colorsys
import math
import random
from typing import Any

import bpy
import numpy as np

from blend_scenes.parlour import CREAM, GOLD, RUST, TEAL, block, room
from tools import build
from tools.build import Point
from tools.finishes import mottled, patterned, plain


def _sheet(name: str, points: np.ndarray, at: Point, material: Any) -> Any:
    """`points` is (sheets, rows, columns, 3)."""
    index = np.arange(points[..., 0].size).reshape(points.shape[:3])
    faces = np.stack([index[:, :-1, :-1], index[:, 1:, :-1], index[:, 1:, 1:], index[:, :-1, 1:]], -1).reshape(-1, 4)
    obj = build.mesh(name, points.reshape(-1, 3), faces, at, material)
    obj.data.shade_smooth()
    return obj


def _plant(at: Point, height: float, leaves: int, seed: int) -> None:
    chance = np.random.default_rng(seed)
    pot = [(0, 0), (0.11, 0), (0.16, 0.3), (0.14, 0.3), (0.13, 0.26), (0, 0.26)]
    build.lathe("Pot", pot, at, 96, material=mottled("Clay", (0.3, 0.12, 0.06), (0.45, 0.2, 0.1), (30, 30, 30)))
    build.lathe("Stem", [(0.015, 0.26), (0.005, height)], at, 12, material=plain("Bark", (0.1, 0.06, 0.03)))
    along, across = np.mgrid[0:1:9j, -1:1:5j]
    turn, rise, size = chance.uniform((0, 0.45, 0.15), (math.tau, height, 0.4), (leaves, 3)).T[..., None, None]
    flat = size * (along + 0.09j * across * np.sin(math.pi * along**2)) * np.exp(1j * turn)
    points = np.stack([flat.real, flat.imag, rise + size * along * (0.8 - along + 0.05 * across**2)], -1)
    _sheet("Leaves", points, at, mottled("Leaf", (0.03, 0.12, 0.02), (0.15, 0.3, 0.05), (9, 9, 9), Roughness=0.4))


def _curtain(y: float, material: Any) -> None:
    across, up = np.mgrid[0:1:200j, 0:1:60j]
    folds = 0.05 * np.sin(40 * across + np.sin(5 * up)) * (1.3 - up)
    _sheet("Curtain", np.stack([folds, 0.55 * across, 2.5 * up], -1)[None], (-2.38, y, 0.03), material)


def _cushion(at: Point, turn: float, material: Any) -> None:
    x, z = np.mgrid[-1:1:64j, -1:1:64j]
    depth = 0.4 * ((1 - x**4) * (1 - z**4)) ** 0.4 * (1 + 0.05 * np.sin(9 * x + 4 * z))
    cushion = _sheet("Cushion", 0.22 * np.stack([np.dstack([x, side * depth, z]) for side in (1, -1)]), at, material)
    cushion.rotation_euler = (-0.35, 0, turn)


def _sideboard(chance: random.Random) -> None:
    walnut = mottled("Walnut", (0.06, 0.03, 0.015), (0.18, 0.09, 0.04), (40, 3, 40), Roughness=0.25)
    block("Sideboard", (-2.45, -0.8, 0.05), (-2.05, 1, 0.7), walnut, 0.01)
    for index in range(9):
        radii = [chance.uniform(0.025, 0.07) for _ in range(5)]
        heights = np.linspace(0, chance.uniform(0.12, 0.3), 48)
        profile = [(0, 0), *zip(np.polyval(np.polyfit(heights[::11], radii, 4), heights), heights, strict=True)]
        glaze = plain("Glaze", colorsys.hsv_to_rgb(index / 9, 0.5, 0.6), Roughness=0.15, Metallic=index % 4 == 0)
        build.lathe("Jar", profile, (-2.22, 0.19 * index - 0.65, 0.7), 64, material=glaze)


def interior() -> None:
    build.empty_scene()
    room()
    chance = random.Random(7)
    _sideboard(chance)
    for seed, (at, height) in enumerate([((-1.85, 1.3, 0), 1.5), ((-1.75, -0.9, 0), 1.1), ((1.75, 0.6, 0), 0.8)]):
        _plant(at, height, 400, seed)
    for y in (-1.35, 1.05):
        _curtain(y, mottled("Voile", CREAM, (0.6, 0.52, 0.4), (60, 60, 2), Roughness=1, Sheen_Weight=0.3))
    for index, x in enumerate((0, 0.55, 1.1)):
        cloth = patterned("Weave", chance.sample([CREAM, GOLD, RUST, TEAL], 3), 5, (math.pi / 2, 0, 0), Roughness=1)
        _cushion((x, 1.53, 0.68), 0.2 * index - 0.2, cloth)
    glass = plain("Glass", (1, 1, 1), Roughness=0, Transmission_Weight=1)
    bowl = [(0, 0), (0.03, 0), (0.004, 0.01), *build.arc(0.04, 0.11, -80, 24)[:17]]
    for x, y in ((0.15, -0.3), (0.35, 0.15), (-0.2, -0.2)):
        goblet = build.lathe("Goblet", bowl, (x, y, 0.441), 96, material=glass)
        goblet.modifiers.new("Wall", "SOLIDIFY").thickness = 0.002
    block("Mirror", (1.1, 1.97, 1.2), (1.65, 1.99, 2.2), plain("Silver", (0.9, 0.9, 0.9), Metallic=1, Roughness=0))
    pouf = [(0, 0), *((0.25 + 0.08 * math.cos(a), 0.17 + 0.17 * math.sin(a)) for a in np.linspace(-1.5, 1.5, 64))]
    leather = mottled("Leather", (0.2, 0.07, 0.03), (0.3, 0.12, 0.05), (50, 50, 50), Roughness=0.45)
    build.lathe("Prop", [*pouf, (0, 0.35)], (-0.9, -0.5, 0.012), 128, material=leather)

    build.light("AREA", (-0.9, -1.7, 2.3), (0, 1, 0.5), size=0.8, energy=50, color=(1, 0.9, 0.8))
    build.light("AREA", (-2.8, 0.1, 1.55), (0, 0.1, 1.55), "Window", size=1.6, energy=70, color=(0.6, 0.75, 1))
    build.light("POINT", (1.95, 1.55, 1.5), name="Bulb", energy=35, shadow_soft_size=0.05, color=(1, 0.7, 0.4))
    build.world((0.3, 0.45, 1), 0.02)
    bpy.context.view_layer.update()
