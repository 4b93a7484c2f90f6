"""A furnished room, lit through its window and by a lamp."""

import math
import random
from typing import Any

from tools.build import Point, arc, ball, box, camera, lathe, light, world
from tools.finishes import boards, mottled, patterned, plain

CREAM, RUST, TEAL, GOLD = (0.75, 0.68, 0.55), (0.5, 0.1, 0.04), (0.03, 0.2, 0.24), (0.75, 0.42, 0.06)


def block(name: str, low: Point, high: Point, material: Any, rounding: float = 0.0) -> None:
    pairs = list(zip(low, high, strict=True))
    obj = box([b - a for a, b in pairs], [(a + b) / 2 for a, b in pairs], name, material=material)
    if rounding:
        bevel = obj.modifiers.new("Bevel", "BEVEL")
        bevel.width, bevel.segments, bevel.harden_normals = rounding, 4, True
        obj.data.shade_smooth()


def _shell() -> None:
    plaster, white = plain("Plaster", (0.72, 0.68, 0.6), Roughness=0.9), plain("Gloss Paint", (0.8, 0.8, 0.78))
    paper = patterned("Wallpaper", [(0.3, 0.4, 0.36), (0.36, 0.46, 0.41)], 3, (math.pi / 2, 0, 0), Roughness=0.9)
    floor = boards("Boards", (0.25, 0.12, 0.05), (0.45, 0.26, 0.12), Roughness=0.35)
    block("Floor", (-2.7, -3.2, -0.1), (2.7, 2.2, 0), floor)
    block("Ceiling", (-2.7, -3.2, 2.7), (2.7, 2.2, 2.8), plaster)
    block("Back Wall", (-2.7, 2, 0), (2.7, 2.2, 2.7), paper)
    block("Skirting", (-2.5, 1.98, 0), (2.5, 2, 0.1), white)
    for low, high in (
        ((-2.7, -3.2, 0), (2.7, -3, 2.7)),
        ((2.5, -3, 0), (2.7, 2, 2.7)),
        ((-2.7, -3, 0), (-2.5, -0.9, 2.7)),
        ((-2.7, 1.1, 0), (-2.5, 2, 2.7)),
        ((-2.7, -0.9, 0), (-2.5, 1.1, 0.8)),
        ((-2.7, -0.9, 2.3), (-2.5, 1.1, 2.7)),
    ):
        block("Wall", low, high, plaster)
    for y in (-0.25, 0.45):
        block("Mullion", (-2.63, y - 0.025, 0.8), (-2.57, y + 0.025, 2.3), white)
    block("Transom", (-2.62, -0.9, 1.75), (-2.58, 1.1, 1.8), white)


def _furniture() -> None:
    oak = mottled("Oak", (0.2, 0.09, 0.035), (0.42, 0.23, 0.1), (3, 40, 40), Roughness=0.3)
    cloth = mottled("Cloth", TEAL, (0.05, 0.27, 0.3), (25, 25, 25), Roughness=1)
    brass = plain("Brass", (0.9, 0.62, 0.25), Metallic=1, Roughness=0.25)
    block("Rug", (-1.3, -0.9, 0), (1.5, 0.9, 0.012), patterned("Rug", [RUST, CREAM, TEAL, GOLD], 1.1, Roughness=1))
    block("Sofa", (-0.8, 1.1, 0.1), (1.4, 1.9, 0.3), cloth, 0.04)
    for x in (-0.79, 0.31):
        block("Seat", (x, 1.02, 0.3), (x + 1.08, 1.75, 0.47), cloth, 0.06)
        block("Back", (x, 1.66, 0.42), (x + 1.08, 1.92, 0.92), cloth, 0.09)
    for x in (-1, 1.4):
        block("Arm", (x, 1.05, 0.08), (x + 0.2, 1.92, 0.65), cloth, 0.07)
        for y in (1.15, 1.82):
            lathe("Foot", [(0.02, 0), (0.03, 0.1)], (x + 0.1, y, 0), 12, material=oak)
    ball(0.24, (-0.5, 1.52, 0.66), "Cushion", 24, scale=(1, 0.4, 0.9), material=plain("Velvet", GOLD, Roughness=0.8))
    lathe("Table", [(0, 0.4), (0.55, 0.4), (0.56, 0.42), (0.55, 0.44), (0, 0.44)], (0.1, 0, 0), material=oak)
    for angle in (0.5, 2.6, 4.7):
        at = (0.1 + 0.4 * math.cos(angle), 0.4 * math.sin(angle), 0.01)
        lathe("Leg", [(0.014, 0), (0.028, 0.4)], at, 12, material=oak)
    vase = [(0, 0), (0.05, 0), *arc(0.1, 0.11, -55, 8)[:-2], (0.025, 0.26), (0.04, 0.3), (0, 0.25)]
    lathe("Vase", vase, (-0.05, 0.1, 0.44), material=plain("Glaze", (0.8, 0.78, 0.7), Roughness=0.12))
    ball(0.075, (0.3, -0.15, 0.515), "Orb", material=brass)
    lathe("Stand", [(0, 0), (0.16, 0), (0.16, 0.02), (0.012, 0.04), (0.012, 1.4)], (1.95, 1.55, 0), 24, material=brass)
    lathe("Shade", [(0.26, 1.35), (0.16, 1.68)], (1.95, 1.55, 0), 32, material=plain("Linen", CREAM, Roughness=1))
    block("Frame", (-0.3, 1.96, 1.3), (0.9, 2, 2.1), oak)
    print_ = patterned("Print", [CREAM, RUST, GOLD], 0.9, (math.pi / 2, 0, 0))
    block("Print", (-0.25, 1.95, 1.35), (0.85, 1.96, 2.05), print_)

    chance, covers = random.Random(3), [plain("Cover", color) for color in (CREAM, RUST, TEAL, GOLD)]
    for x in (-2.3, -1.33):
        block("Bookcase", (x, 1.65, 0), (x + 0.03, 1.98, 1.9), oak)
    for z in (0.08, 0.52, 0.96, 1.4, 1.86):
        block("Shelf", (-2.27, 1.66, z), (-1.33, 1.98, z + 0.03), oak)
        for index in range(chance.randint(6, 14) * (z < 1.8)):
            x, top = -2.26 + 0.06 * index, z + chance.uniform(0.24, 0.37)
            block("Book", (x, chance.uniform(1.7, 1.75), z + 0.03), (x + 0.052, 1.95, top), chance.choice(covers))


def room() -> None:
    """The room has no light yet."""
    _shell()
    _furniture()
    camera((1.3, -2.8, 1.35), (-0.25, 1, 0.85), lens=26)


def parlour() -> None:
    room()
    light("SUN", (-5, -2, 3.1), (0, 0, 0.6), "Sun", energy=9, angle=math.radians(2), color=(1, 0.9, 0.76))
    light("POINT", (1.95, 1.55, 1.5), name="Bulb", energy=35, shadow_soft_size=0.05, color=(1, 0.7, 0.4))
    world((0.7, 0.82, 1), 4)
