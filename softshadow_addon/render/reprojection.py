"""Carries the film from the view and the geometry that it was exposed in to those of the frame."""

import math
from dataclasses import dataclass

import numpy as np

from ..constants import WANTED_TILE
from ..geometry.clusters import Layout
from ..geometry.motion import motions
from ..gfx.device import Device
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.shader_inputs import camera_inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Array, View


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """What it takes to find a point in the film."""

    view: View
    layout: Layout
    matrix: Array  # The instances stood here.
    surfaces: Texture  # glsl/film/viewpoint_lib.glsl has the layout.


@dataclass(frozen=True, eq=False)
class Lookup:
    """glsl/film/look_up_frag.glsl writes the first two."""

    places: Texture
    lack: Texture
    wanted: Texture  # It marks the tiles in which the film lacks anything.


def viewpoint_of(stage: Stage, guides: Texture | None) -> Viewpoint:
    gbuffer, given = stage.gbuffer, {"guides": guides} if guides else {}
    inputs = gbuffer.measured_inputs | given
    surfaces = stage.device.run("film/viewpoint_frag", gbuffer.size, "RGBA32F", map(str.upper, given), **inputs)
    return Viewpoint(gbuffer.view, stage.scene.layout, stage.scene.geometry.matrix, surfaces)


def look_up(viewpoint: Viewpoint, stage: Stage) -> Lookup:
    device, gbuffer, old = stage.device, stage.gbuffer, viewpoint.view
    to_pixels = np.diag([*np.divide(old.size, 2), 1, 1])
    to_pixels[:2, 3] = np.divide(old.size, 2)
    to_film = to_pixels @ old.to_clip
    to_film[2] = -old.to_view[2]
    inputs = gbuffer.measured_inputs | camera_inputs(old) | {"eye": gbuffer.view.eye.tolist()}
    inputs |= {"surfaces": viewpoint.surfaces, "to_film": to_film, "film_pixel_size": old.pixel_size.tolist()}
    inputs |= {"bsdf": gbuffer.bsdf, "motion": (motion := _motion(viewpoint, stage.scene))}
    places, lack = device.pool.take(gbuffer.size, "RGBA32F"), device.pool.take(gbuffer.size, "RGBA8")
    with device.drawing_to(places, lack):
        device.cover("film/look_up_frag", ["SPECULAR"] * bool(gbuffer.bsdf) + ["MOVED"] * bool(motion), **inputs)
    tiles = math.ceil(gbuffer.size[0] / WANTED_TILE), math.ceil(gbuffer.size[1] / WANTED_TILE)
    return Lookup(places, lack, device.run("film/wanted_frag", tiles, "R8", lack=lack))


def carry(device: Device, lookup: Lookup, format: str, total: Texture, **more: Texture | None) -> Texture:
    """Runs glsl/film/carry_frag.glsl. `more` may have the film's `specular` part, a `fresh` estimate, and the estimate
    of the film's own geometry, `then`."""
    given = {name: each for name, each in more.items() if each}
    defines = ["DISPUTED"] if "then" in given else map(str.upper, given)
    inputs: Inputs = {"places": lookup.places, "lack": lookup.lack, "total": total}
    return device.run("film/carry_frag", lookup.lack.size, format, defines, **inputs, **given)


def _motion(viewpoint: Viewpoint, scene: GpuScene) -> Texture | None:
    """Returns the table that takes each instance back. After an edit that is more than a move, all stay in place."""
    old, new = viewpoint.matrix, scene.geometry.matrix
    if scene.layout is not viewpoint.layout or old is new:
        return None
    back, (rows, moves) = np.tile(np.eye(4, dtype=np.float32), (len(new), 1, 1)), motions(new, old)
    back[rows, :3] = moves
    return scene.device.pool.table(back[scene.layout.instance].reshape(-1, 4))
