"""Builds the scenes in this folder: .venv/bin/python -m blend_scenes.make_scenes

Run it with Blender 4.2, so that every supported release can open them.
"""

import math
import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from tools.build import Point, arc, ball, box, camera, empty_scene, lathe, light, link, material, plane, world

from .parlour import parlour

FOOT = [(0, 0), (0.42, 0), (0.43, 0.08), (0.39, 0.13), (0.33, 0.16), (0.34, 0.21), (0.27, 0.28), (0.2, 0.42)]
PAWN = [*FOOT, (0.14, 0.62), (0.12, 0.8), (0.25, 0.84), (0.25, 0.88), *arc(0.23, 1.1, -60, 7)]
ROOK = [*FOOT, (0.19, 0.7), (0.2, 1.0), (0.31, 1.1), (0.31, 1.36), (0.22, 1.36), (0.22, 1.24), (0, 1.24)]
CROWN = [(0.29, 1.44), (0.29, 1.49), (0.15, 1.54), (0.17, 1.72), (0.24, 1.9), (0.33, 2.02), (0.2, 2.05), (0.14, 2.13)]
QUEEN = [*FOOT, (0.15, 0.7), (0.12, 1.05), (0.11, 1.38), *CROWN, *arc(0.08, 2.22, -50, 4)]
VASE = [
    (0, 0),
    (0.08, 0),
    (0.13, 0.08),
    (0.15, 0.17),
    (0.12, 0.27),
    (0.05, 0.36),
    (0.045, 0.44),
    (0.07, 0.48),
    (0, 0.4),
]


def turned(name: str, profile: Sequence[Point], at: Point, **properties: Any) -> None:
    """With its corners rounded off."""
    points = np.array(profile)
    cut = (points[:-1, None] + np.diff(points, axis=0)[:, None] * [[0.2], [0.8]]).reshape(-1, 2)
    piece = lathe(name, [profile[0], *cut, profile[-1]], at, 24, **properties)
    piece.data.set_sharp_from_angle(angle=math.pi)
    piece.modifiers.new("Subdivision", "SUBSURF").render_levels = 1


def chess() -> None:
    """One softbox: contacts, tall casters and crossing penumbrae."""
    ivory, teal, rust = (
        material("Ivory", (0.85, 0.78, 0.62)),
        material("Teal", (0.06, 0.36, 0.4)),
        material("Rust", (0.72, 0.2, 0.08)),
    )
    plane(60, material=material("Paper", (0.8, 0.78, 0.74)))
    turned("Queen", QUEEN, (-0.9, 0.5, 0), material=ivory)
    turned("Rook", ROOK, (0.9, 1.2, 0), material=teal)
    turned("Pawn", PAWN, (-1.9, -0.5, 0), material=teal)
    turned("Pawn", PAWN, (0.2, -0.7, 0), material=rust)
    turned("Fallen Pawn", PAWN, (1.5, -1.2, 0.42), material=ivory, rotation_euler=(0, math.radians(100), 0.5))
    key = light("AREA", (-4.5, -2.2, 4.6), size=2.0, energy=620, color=(1, 0.95, 0.88))
    track = key.constraints.new("TRACK_TO")
    track.target = link("Focus", None, (0, 0, 0.5), empty_display_size=0.1)
    camera((1.2, -8.6, 4.6), (0.5, 0.4, 0.6), lens=47)


def railing() -> None:
    """A tube light behind bars."""
    iron = material("Iron", (0.08, 0.1, 0.14))
    plane(60, material=material("Concrete", (0.72, 0.7, 0.66)))
    bar = box((0.09, 0.09, 1.5), (-2.4, 1, 0.75), "Bars", material=iron)
    array = bar.modifiers.new("Array", "ARRAY")
    array.count, array.relative_offset_displace = 9, (0.6 / 0.09, 0, 0)
    box((5.1, 0.14, 0.08), (0, 1, 1.52), "Rail", material=material("Oak", (0.55, 0.3, 0.12)))
    ball(0.4, (1.7, -0.7, 0.4), material=material("Red", (0.75, 0.12, 0.08)))
    light(
        "AREA",
        (-1.2, 5, 3.6),
        (0, 0, 0),
        "Tube",
        shape="RECTANGLE",
        size=1.2,
        size_y=0.04,
        energy=480,
        color=(0.85, 0.93, 1),
    )
    light("AREA", (4, -5, 4), name="Fill", shape="DISK", size=2.5, energy=90, color=(1, 0.8, 0.6))
    camera((3.4, -7, 4.4), (0.1, -0.1, 0.3), lens=45)


def grove() -> None:
    """A sun and a sky over instanced trees."""
    plane(400, material=material("Sand", (0.7, 0.6, 0.42)))
    tree = bpy.data.collections.new("Tree")
    tiers = [
        point
        for step in range(4)
        for point in ((0.9 - 0.19 * step, 0.7 + 0.55 * step), (0.38 - 0.125 * step, 1.4 + 0.55 * step))
    ]
    crown = lathe("Crown", [(0, 0.8), *tiers, (0, 3.06)], (0, 0, 0), 9, material=material("Pine", (0.07, 0.3, 0.14)))
    crown.data.shade_flat()
    for part in (
        crown,
        lathe("Trunk", [(0.13, 0), (0.09, 0.9)], (0, 0, 0), 12, material=material("Bark", (0.25, 0.13, 0.06))),
    ):
        bpy.context.scene.collection.objects.unlink(part)
        tree.objects.link(part)
    chance = random.Random(4)
    for index in range(22):
        radius, angle, scale = 1.55 * math.sqrt(index + 1.5), 2.4 * index, chance.uniform(0.6, 1.25)
        at = (radius * math.cos(angle), radius * math.sin(angle), 0)
        link(
            "Tree",
            None,
            at,
            instance_type="COLLECTION",
            instance_collection=tree,
            scale=(scale,) * 3,
            rotation_euler=(0, 0, angle),
            empty_display_size=0.1,
        )
    light("SUN", (-9, -2, 6.5), name="Sun", energy=4.5, angle=math.radians(5), color=(1, 0.9, 0.75))
    world((0.45, 0.62, 1), 0.35)
    camera((5, -19, 11), (0.8, 0, 0.4), lens=45)


def study() -> None:
    """A bulb inside a room, and a spot."""
    plaster, oak = material("Plaster", (0.78, 0.76, 0.7)), material("Oak", (0.5, 0.28, 0.12))
    box((5, 5, 0.1), (0, 0, -0.05), "Floor", material=material("Boards", (0.55, 0.47, 0.38)))
    box((5, 0.1, 3), (0, 2.05, 1.5), "Wall", material=plaster)
    box((0.1, 5, 3), (-2.05, 0, 1.5), "Wall", material=plaster)
    box((1.7, 0.85, 0.05), (-0.5, 1.1, 0.755), "Desk", material=oak)
    for x, y in ((-1.27, 0.75), (0.27, 0.75), (-1.27, 1.45), (0.27, 1.45)):
        box((0.06, 0.06, 0.73), (x, y, 0.365), "Leg", material=oak)
    lathe(
        "Stool",
        [(0, 0), (0.2, 0), (0.2, 0.02), (0.03, 0.05), (0.03, 0.44), (0.21, 0.46), (0.21, 0.5), (0, 0.51)],
        (-0.2, 0.1, 0),
        material=material("Mustard", (0.8, 0.5, 0.06)),
    )
    turned("Vase", VASE, (-0.95, 1.2, 0.78), material=material("Glaze", (0.08, 0.25, 0.5)))
    box((1.1, 0.26, 0.04), (0.5, 1.87, 1.5), "Shelf", material=oak)
    chance = random.Random(2)
    for index in range(7):
        height, color = chance.uniform(0.2, 0.32), [chance.uniform(0.1, 0.7) for _ in range(3)]
        box(
            (0.055, 0.18, height),
            (0.15 + 0.075 * index, 1.87, 1.52 + height / 2),
            "Book",
            material=material("Cover", color),
        )
    light("POINT", (-0.1, 0.5, 2.2), name="Bulb", energy=70, shadow_soft_size=0.12, color=(1, 0.82, 0.6))
    light(
        "SPOT",
        (2.2, -0.6, 1.7),
        (-1, 1.2, 0.9),
        "Spot",
        energy=210,
        shadow_soft_size=0.08,
        spot_size=0.8,
        spot_blend=0.4,
        color=(0.7, 0.85, 1),
    )
    camera((2.2, -3.3, 1.9), (-0.4, 1.1, 0.95), lens=38)


def save(path: Path) -> None:
    scene = bpy.context.scene
    scene.render.engine, scene.render.filepath = "CYCLES", "//"
    bpy.context.view_layer.objects.active = next(obj for obj in scene.objects if obj.type == "LIGHT")
    bpy.context.view_layer.objects.active.select_set(True)
    for area in (area for screen in bpy.data.screens for area in screen.areas):
        if area.type == "VIEW_3D":
            area.spaces.active.region_3d.view_perspective = "CAMERA"
            area.spaces.active.region_3d.view_camera_zoom = 24
            area.spaces.active.show_region_ui = True
        for space in area.spaces:
            if space.type == "FILE_BROWSER" and space.params:  # It would remember a folder of this machine.
                space.params.directory = b"/" * 256
                space.params.directory = b"//"
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True, copy=True)


if __name__ == "__main__":
    for build in (chess, railing, grove, study, parlour):
        empty_scene()
        build()
        save(Path(__file__).with_name(f"{build.__name__}.blend"))
