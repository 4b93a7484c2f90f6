"""Carries the film from the view and the geometry that it was exposed in to those of the frame."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..constants import WANTED_TILE
from ..geometry.clusters import Layout
from ..geometry.motion import changed_part, motions
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.shader_inputs import camera_inputs
from ..gfx.textures import LARGEST, Texture
from ..methods.base import Stage
from ..scene.snapshot import Array, View


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """What it takes to find a point in the film."""

    view: View
    layout: Layout
    matrix: Array  # The instances stood here.
    surfaces: Texture  # glsl/film/viewpoint_lib.glsl has the layout.

    @cached_property
    def inputs(self) -> Inputs:
        to_pixels = np.diag([*np.divide(self.view.size, 2), 1, 1])
        to_pixels[:2, 3] = np.divide(self.view.size, 2)
        to_film = to_pixels @ self.view.to_clip
        to_film[2] = -self.view.to_view[2]
        inputs = {"surfaces": self.surfaces, "to_film": to_film, "film_pixel_size": self.view.pixel_size.tolist()}
        return inputs | camera_inputs(self.view)


def viewpoint_of(stage: Stage, guides: Texture | None) -> Viewpoint:
    gbuffer = stage.gbuffer
    inputs = gbuffer.measured_inputs | {"guides": guides, "bsdf": gbuffer.bsdf, "eye": gbuffer.view.eye.tolist()}
    surfaces = stage.device.run("film/viewpoint_frag", gbuffer.size, "RGBA32F", ["GUIDES"] * bool(guides), **inputs)
    return Viewpoint(gbuffer.view, stage.scene.layout, stage.scene.geometry.matrix, surfaces)


@dataclass(frozen=True)
class Source:
    """What is carried."""

    parts: tuple[Texture, ...]  # A picture has its diffuse part and then the rest. A light has only itself.
    then: Texture | None = None  # Where the geometry has changed, this is a draft of the film's own frame.


class Lookup:
    """Runs glsl/film/look_up_frag.glsl, which tells in the same pass what the film lacks."""

    def __init__(self, viewpoint: Viewpoint, stage: Stage, source: Source) -> None:
        self._device, gbuffer, motion = stage.device, stage.gbuffer, _motion(viewpoint, stage.scene)
        self._inputs = gbuffer.measured_inputs | viewpoint.inputs | {"eye": gbuffer.view.eye.tolist()}
        self._inputs |= {"bsdf": gbuffer.bsdf, "motion": motion, "changed": _changed(viewpoint, stage)}
        self._defines, self._size = ["MOVED"] * bool(motion), gbuffer.size
        carried, self.lack, *then = self._draw(source)
        self._unused: dict[Source, list[Texture]] = {source: [carried, *then]}

    @cached_property
    def wanted(self) -> Texture:
        """It marks the tiles in which the film lacks anything."""
        tiles = math.ceil(self._size[0] / WANTED_TILE), math.ceil(self._size[1] / WANTED_TILE)
        return self._device.run("film/wanted_frag", tiles, "R8", lack=self.lack)

    def carried(self, source: Source) -> list[Texture]:
        """Returns the film, and then any draft of its frame. The caller may draw into them."""
        found, self._unused = self._unused.get(source), {}
        return found or self._draw(source)[::2]

    def _draw(self, source: Source) -> list[Texture]:
        device, format = self._device, source.parts[0].format
        targets = [device.pool.take(self._size, each) for each in (format, "RGBA8", format)[: 2 + bool(source.then)]]
        defines = self._defines + ["SPECULAR"] * (len(source.parts) > 1) + ["DISPUTED"] * bool(source.then)
        given: Inputs = {"total": source.parts[0], "specular": source.parts[-1], "then": source.then}
        with device.drawing_to(*targets):
            device.cover("film/look_up_frag", defines, largest=LARGEST[format], **self._inputs, **given)
        return targets


def _changed(viewpoint: Viewpoint, stage: Stage) -> tuple[int, int, int, int]:
    """Returns two corners, outside which each pixel shows the surface that it does in the film."""
    geometry, view = stage.scene.geometry, stage.gbuffer.view
    if view.key != viewpoint.view.key or stage.scene.layout.ids is not viewpoint.layout.ids:
        return 0, 0, *view.size
    x, y, width, height = changed_part(geometry, viewpoint.matrix, view)
    return x, y, x + width, y + height


def _motion(viewpoint: Viewpoint, scene: GpuScene) -> Texture | None:
    """Returns the table that takes each instance back. After an edit that is more than a move, all stay in place."""
    old, new = viewpoint.matrix, scene.geometry.matrix
    if scene.layout.ids is not viewpoint.layout.ids or old is new:
        return None
    back, (rows, moves) = np.tile(np.eye(4, dtype=np.float32), (len(new), 1, 1)), motions(new, old)
    back[rows, :3] = moves
    return scene.device.pool.table(back[scene.layout.instance].reshape(-1, 4))
