"""Puts pictures on a viewport. A canvas holds what depends on the view and the geometry, but not on the lights."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import gpu
import numpy as np

from ..cached import Cached
from ..gfx.device import Device, state
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Light
from .depth_proxy import draw_depth_proxy
from .grid import Grid, draw_grid
from .outlines import count_points, draw_outlines
from .volumes import draw_volumes

INSET_SHARE, INSET_MARGIN = 0.45, 12  # They are a share of the viewport's size, and pixels.


@dataclass(frozen=True)
class Selection:
    objects: frozenset[int]  # session_uids
    active: int
    color: tuple[float, ...]
    active_color: tuple[float, ...]


@dataclass(frozen=True)
class Fade:
    opacity: float
    corners: tuple[float, float, float, float]  # Nothing is drawn outside these two, in the region's pixels.


class Canvas:
    def __init__(self, stage: Stage, coarseness: int = 1) -> None:
        """Each of its pixels covers a square of `coarseness` of the viewport's."""
        self._served = stage.gbuffer.picture
        self._coarseness = coarseness
        self._depth_proxy: Inputs | None = None
        self._selection: tuple[Selection, Texture] | None = None
        self._volumes: tuple[Any, list[Texture]] | None = None
        self._grid: Cached[Texture] = Cached()
        self._outlined: Light | None = None
        self._outlines: Texture | None = None
        self._counts: Iterator[Texture] | None = None

    def serves(self, stage: Stage) -> bool:
        return stage.gbuffer.picture is self._served

    @property
    def is_done(self) -> bool:
        return self._counts is None

    def outline(self, stage: Stage, lamp: Light | None) -> None:
        shape = lamp.shape if lamp else None
        if shape != self._outlined:
            self._outlined, self._outlines, self._counts = shape, None, count_points(shape, stage) if shape else None
            self.step_outlines(stage)

    def step_outlines(self, stage: Stage) -> None:
        if self._counts and (counts := next(self._counts, None)):
            self._outlines = draw_outlines(stage, counts)
        else:
            self._counts = None

    def present(
        self,
        stage: Stage,
        picture: Texture,
        selection: Selection | None,
        in_depth: bool,
        fade: Fade | None = None,
        grid: Grid | None = None,
    ) -> None:
        """Draws into the bound framebuffer. `in_depth` keeps what is drawn there in front of the surfaces."""
        defines, inputs = list[str](), dict[str, Any](picture=picture)
        if in_depth:
            self._depth_proxy = self._depth_proxy or draw_depth_proxy(stage)
            defines.append("IN_DEPTH")
            inputs |= self._depth_proxy
        if fade:
            defines.append("FADED")
            inputs |= {"opacity": fade.opacity, "clip": [each / self._coarseness for each in fade.corners]}
        if grid:
            defines.append("GRID")
            inputs["grid"] = self._grid.get(grid, lambda: draw_grid(stage, grid))
        if self._outlines:
            defines.append("OUTLINES")
            inputs["outlines"] = self._outlines
        if selection:
            if self._selection is None or self._selection[0] != selection:
                self._selection = selection, draw_selection(stage, selection.objects, selection.active)
            defines.append("SELECTION")
            inputs |= {
                "selection": self._selection[1],
                "selected_color": selection.color,
                "active_color": selection.active_color,
            }
        self._show(stage.device, defines, inputs)

    def present_volumes(self, stage: Stage, lamp: Light, objects: frozenset[int]) -> None:
        key = (lamp.shape, objects)
        if self._volumes is None or self._volumes[0] != key:
            self._volumes = key, draw_volumes(stage, lamp, objects)
        for picture in self._volumes[1]:
            self._show(stage.device, [], {"picture": picture})

    def _show(self, device: Device, defines: list[str], inputs: Inputs) -> None:
        depth_proxy = inputs.get("depth_proxy")
        with state("ALPHA_PREMULT", "LESS_EQUAL" if depth_proxy else "NONE"):
            program = device.program("display/present_vert", "display/present_frag", defines=defines)
            program.set(extent=[side / self._coarseness for side in gpu.state.viewport_get()[2:]], **inputs)
            device.draw_quads(program, 2 * math.prod(depth_proxy.size) if depth_proxy else 1)


def draw_selection(stage: Stage, selected: Collection[int], active: int) -> Texture:
    """Marks the outlines of selected objects with 1, and the active one's with 2. Objects are session_uids."""
    owner = stage.scene.geometry.owner[stage.scene.layout.instance]
    _, number = np.unique(owner, return_inverse=True)
    marks = np.isin(owner, list(selected)) * (number + 1) * np.where(owner == active, -1, 1)
    inputs: Inputs = {"position": stage.gbuffer.position, "marks": stage.device.pool.table(marks, "R32F")}
    return stage.device.run("display/selection_frag", stage.gbuffer.size, "R16F", **inputs)


def present_inset(device: Device, texture: Texture) -> None:
    """Draws a buffer in the lower left corner."""
    width, height = gpu.state.viewport_get()[2:]
    scale = INSET_SHARE * min(width / texture.size[0], height / texture.size[1])
    present_panel(device, (INSET_MARGIN, INSET_MARGIN, scale * texture.size[0], scale * texture.size[1]), texture)


def present_panel(device: Device, rect: tuple[float, float, float, float], texture: Texture | None = None) -> None:
    """A texture, or else the heat map's scale."""
    x, y = gpu.state.viewport_get()[:2]
    with state():
        inputs = {"source": texture or device.white, "rect": (x + rect[0], y + rect[1], *rect[2:])}
        device.cover("display/panel_frag", [] if texture else ["LEGEND"], **inputs)
