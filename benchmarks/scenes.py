"""The benchmark's scenes: the bundled ones, and heavy ones that are built on demand."""

import colorsys
import math
from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np

from softshadow_addon.files import open_scene
from tools import build
from tools.window import ROOT

BUNDLED = {path.stem: path for path in sorted((ROOT / "blend_scenes").glob("*.blend"))}


def _stage() -> None:
    build.empty_scene()
    build.plane(60)
    build.light("AREA", (-4.5, -2, 5), size=1.5, energy=600)
    build.camera((1, -8.5, 5), (0.5, 0.3, 0.5), lens=45)


def triangles(count: int = 1_000_000) -> None:
    """Five lumpy balls, each a mesh of its own."""
    _stage()
    for index in range(5):
        at = (2 * math.cos(1.26 * index), 1.6 * math.sin(1.26 * index), 0.78)
        mesh = build.ball(0.7, at, sides=round(math.sqrt(count / 5)) + 1).data
        points = np.empty((len(mesh.vertices), 3), np.float32)
        mesh.vertices.foreach_get("co", points.ravel())
        mesh.vertices.foreach_set(
            "co", (points * (1 + 0.1 * np.sin(9 * points + index).prod(1, keepdims=True))).ravel()
        )
        mesh.update()


def instances(count: int = 10_000) -> None:
    """Blocks, on the vertices of a mesh."""
    _stage()
    index, size = np.arange(count), 2 / math.sqrt(count + 3)
    radius = 3.2 * np.sqrt(index / count)
    points = np.c_[radius * np.cos(2.4 * index), radius * np.sin(2.4 * index), size / 2 + 0.5 * np.sin(2 * radius) ** 4]
    build.box((size, size, size), (0, 0, 0)).parent = build.mesh("Points", points, [], instance_type="VERTS")


def lights(count: int = 40) -> None:
    open_scene(BUNDLED["chess"])
    for index in range(1, count):
        at = (7 * math.cos(2.4 * index), 7 * math.sin(2.4 * index), 4 + index % 4)
        build.light(
            "AREA", at, name=f"Lamp {index:02}", size=1, energy=30, color=colorsys.hsv_to_rgb(index / count, 0.4, 1)
        )


def hdri() -> None:
    lights(1)
    bpy.data.objects.remove(bpy.data.objects["Key"])
    texture = build.hdri("courtyard")
    texture.image.pack()
    build.feed(
        build.feed(texture.inputs["Vector"], "ShaderNodeMapping").inputs["Vector"], "ShaderNodeTexCoord", "Generated"
    )


def fence() -> None:
    open_scene(BUNDLED["railing"])
    bpy.data.objects.remove(bpy.data.objects["Fill"])


HEAVY: dict[str, Callable[[], None]] = {"million": triangles, "instances": instances, "40 lights": lights, "hdri": hdri}


def saved(name: str, folder: Path) -> Path:
    if name in BUNDLED:
        return BUNDLED[name]
    if not (path := folder / f"{name}.blend").exists():
        HEAVY[name]()
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path
