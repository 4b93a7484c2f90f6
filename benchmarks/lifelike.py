"""Scenes like the files that artists have."""

import math
import random

import numpy as np

from tools import build
from tools.finishes import boards, emissive, mottled, patterned, plain


def product() -> None:
    """A bottle and its things on a sweep, under three softboxes that are meshes."""
    build.empty_scene()
    build.aim(build.plane(1.2, (-1.6, -0.8, 1.7), "Key", material=emissive("Key", (1, 0.96, 0.9), 14)), (0, 0, 0.2))
    build.aim(build.plane(1.6, (2.2, -1.2, 1), "Fill", material=emissive("Fill", (0.85, 0.92, 1), 2)), (0, 0, 0.2))
    build.aim(build.plane(0.6, (0.9, 0.9, 2), "Rim", material=emissive("Rim", (1, 1, 1), 16)), (0, 0, 0.2))
    curve = [(-3, 0), *((0.8 + math.sin(a), 1 - math.cos(a)) for a in np.linspace(0, math.pi / 2, 17)), (1.8, 3)]
    corners = [(x, y, z) for y, z in curve for x in (-4, 4)]
    faces = [(i, i + 1, i + 3, i + 2) for i in range(0, len(corners) - 2, 2)]
    paper = mottled("Paper", (0.5, 0.5, 0.52), (0.56, 0.56, 0.58), Roughness=0.8)
    build.mesh("Sweep", corners, faces, material=paper).data.shade_smooth()
    marble = mottled("Marble", (0.25, 0.25, 0.27), (0.8, 0.78, 0.75), (5, 14, 9), Roughness=0.2)
    build.lathe("Plinth", [(0, 0), (0.4, 0), (0.4, 0.09), (0.39, 0.1), (0, 0.1)], (0, 0, 0), 96, material=marble)
    body = [(0, 0), (0.13, 0), (0.14, 0.02), (0.14, 0.3), *build.arc(0.14, 0.32, 5, 24)[:-4], (0.04, 0.54)]
    label = patterned("Label", [(0.02, 0.1, 0.2), (0.7, 0.6, 0.4)], 5, (math.pi / 2, 0, 0), Roughness=0.25)
    build.lathe("Bottle", body, (-0.1, 0.05, 0.1), 128, material=label)
    gold = plain("Gold", (1, 0.72, 0.3), Metallic=1, Roughness=0.2)
    build.lathe("Cap", [(0.055, 0), (0.055, 0.1), (0, 0.1)], (-0.1, 0.05, 0.62), 64, material=gold)
    build.box((0.2, 0.2, 0.28), (0.6, 0.2, 0.1401), "Prop", material=label, rotation_euler=(0, 0, 0.5))
    peel = mottled("Peel", (0.7, 0.16, 0.02), (0.85, 0.35, 0.03), (20, 20, 20), Roughness=0.4)
    for at in ((0.18, -0.12, 0.18), (-0.62, -0.15, 0.08), (0.5, -0.35, 0.08)):
        build.ball(0.08, at, "Fruit", 128, material=peel)
    build.camera((0.2, -2.7, 0.9), (0, 0, 0.3), lens=55)


def night(lamps: int = 32) -> None:
    """A market square, under a dim sky and strings of small lamps."""
    build.empty_scene()
    build.world((0.3, 0.4, 1), 0.03)
    chance = random.Random(5)
    for index in range(lamps):
        x, y = 12 * (index * 0.618 % 1) - 6, 9 * index / lamps - 4
        color = (1, chance.uniform(0.5, 0.8), chance.uniform(0.2, 0.5))
        power = chance.uniform(200, 900) / lamps
        at = (x, y, 2.9 + x * x / 60)
        build.light("POINT", at, name=f"Lamp {index:03}", energy=power, shadow_soft_size=0.06, color=color)
    build.plane(60, material=boards("Paving", (0.2, 0.19, 0.18), (0.36, 0.33, 0.3), (1, 0.8, 1), Roughness=0.5))
    wood = mottled("Wood", (0.2, 0.1, 0.04), (0.45, 0.27, 0.12), (3, 30, 30))
    cloth = patterned("Awning", [(0.6, 0.08, 0.05), (0.8, 0.75, 0.65)], 1, Roughness=1)
    plaster = mottled("Render", (0.45, 0.36, 0.26), (0.65, 0.56, 0.42), (1, 1, 1), Roughness=1)
    for index in range(6):
        height = chance.uniform(4, 7)
        build.box((2.9, 3, height), (3 * index - 7.5, 7.5 + chance.random(), height / 2), "House", material=plaster)
    for index in range(12):
        x, y = 3.2 * (index % 4) - 4.8 + chance.uniform(-0.4, 0.4), 3 * (index // 4) - 2.5
        build.lathe(
            "Table", [(0.3, 0), (0.04, 0.05), (0.04, 0.7), (0.6, 0.72), (0, 0.75)], (x, y, 0), 24, material=wood
        )
        if index % 3 == 0:
            build.lathe("Parasol", [(0.02, 0.7), (0.02, 2.2), (1.1, 1.95), (0, 2.3)], (x, y, 0), 8, material=cloth)
        for angle in np.arange(4) * math.pi / 2 + chance.random():
            at = (x + math.cos(angle), y + math.sin(angle), 0)
            build.lathe("Stool", [(0.18, 0), (0.12, 0.2), (0.2, 0.42), (0, 0.45)], at, 16, material=wood)
    build.camera((3, -11, 4.2), (0, 0.5, 0.8), lens=32)
