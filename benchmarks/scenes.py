"""The benchmark's scenes: the bundled ones, and heavy ones that are built on demand."""

import colorsys
import math
from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np

from softshadow_addon.files import open_scene
from tools import build, finishes
from tools.window import ROOT

from . import interior, lifelike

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


def terrain(count: int) -> None:
    """One mesh of about that many triangles, and no more."""
    _stage()
    bpy.data.objects.remove(bpy.data.objects["Floor"])
    side = math.isqrt(count // 2)
    x, y = np.meshgrid(*[np.linspace(-6, 6, side + 1, dtype=np.float32)] * 2)
    first = np.arange((side + 1) ** 2, dtype=np.int32).reshape(side + 1, -1)[:-1, :-1].ravel()
    mesh = bpy.data.meshes.new("Terrain")
    for collection, length in ((mesh.vertices, x.size), (mesh.loops, 4 * side**2), (mesh.polygons, side**2)):
        collection.add(length)
    mesh.attributes["position"].data.foreach_set("vector", np.dstack([x, y, np.sin(2 * x) * np.sin(2 * y) / 2]).ravel())
    corners = first[:, None] + np.array([0, 1, side + 2, side + 1], np.int32)
    mesh.attributes[".corner_vert"].data.foreach_set("value", corners.ravel())
    mesh.polygons.foreach_set("loop_start", np.arange(0, 4 * side**2, 4, dtype=np.int32))
    mesh.update(calc_edges=True)
    build.link("Terrain", mesh)


def emissive_ball(count: int) -> None:
    lights(1)
    build.ball(0.6, (2.5, 1, 2.5), sides=math.isqrt(count), material=finishes.emissive("Globe", (1, 0.8, 0.6), 20))


def _block(index: int, count: int, material: bpy.types.Material) -> None:
    """Adds one of that many, which fill a square."""
    side = math.ceil(math.sqrt(count))
    at = (7 * (index % side / side - 0.5), 7 * (index // side / side - 0.5), 0.201)
    build.box((5 / side, 5 / side, 0.4), at, material=material)


def materials(count: int) -> None:
    """A block for each, and an image for two in five."""
    _stage()
    for index in range(count):
        dark, light = (colorsys.hsv_to_rgb(index / count, 0.7, value) for value in (0.2, 0.8))
        make = finishes.mottled if index % 5 == 2 else finishes.boards
        material = finishes.patterned("Print", [dark, light], 3) if index % 5 < 2 else make("Finish", dark, light)
        _block(index, count, material)


def objects(count: int) -> None:
    """Blocks, each a mesh of its own. They share thirty materials."""
    _stage()
    paints = [finishes.plain("Paint", colorsys.hsv_to_rgb(index / 30, 0.6, 0.7)) for index in range(30)]
    for index in range(count):
        _block(index, count, paints[index % len(paints)])


def fence() -> None:
    open_scene(BUNDLED["railing"])
    bpy.data.objects.remove(bpy.data.objects["Fill"])


BUILT: dict[str, Callable[[], None]] = {"interior": interior.interior, "product": lifelike.product}


def saved(name: str, folder: Path) -> Path:
    if name in BUNDLED:
        return BUNDLED[name]
    if not (path := folder / f"{name}.blend").exists():
        BUILT[name]()
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path
