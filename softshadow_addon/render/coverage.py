"""Anti-aliasing that shades nothing twice (after Chajdas et al. 2011).

Extra G-buffers, shifted within the pixel, tell what share of each pixel looks like each of its neighbours. The shares
depend on the view and the geometry alone, so they keep serving while a light is dragged. The same samples
average the colours of textures.
"""

from dataclasses import replace
from typing import Any

from ..geometry.cells import sobol
from ..gfx.device import ADD
from ..gfx.program import Inputs
from ..methods.base import Stage
from .gbuffer import draw_gbuffer

SAMPLES = 8  # Four bits count them.
FILTER_WIDTH = 1.25  # pixels: a box about as soft as Cycles' default filter


class Coverage:
    def __init__(self, stage: Stage) -> None:
        self.count = 0
        is_glazed = stage.veil and stage.scene.paints
        self.veil = Coverage(_of_veil(stage)) if is_glazed else None  # of the veils' own edges
        take, is_varied = (
            stage.device.pool.take,
            stage.scene.paints and stage.scene.paints.is_varied and not stage.gbuffer.is_veil,
        )
        self._counts = take(stage.gbuffer.size, "RGBA8")
        # For glsl/display/combined_frag.glsl.
        self.averages = {name: take(stage.gbuffer.size, "RGBA16F") for name in ("colors", "glows") if is_varied}

    @property
    def is_done(self) -> bool:
        return self.count == SAMPLES

    @property
    def inputs(self) -> dict[str, Any]:
        """Of glsl/display/resolve_lib.glsl."""
        return {"counts": self._counts, "share": 1 / (self.count + (not self.is_done))}

    def step(self, stage: Stage) -> None:
        gbuffer, (x, y) = stage.gbuffer, (sobol(SAMPLES)[self.count] - 0.5) * FILTER_WIDTH
        shifted = draw_gbuffer(stage.scene, gbuffer.view, (x, y), gbuffer.is_veil, is_bare=not self.averages)
        inputs: Inputs = {"centre_position": gbuffer.position, "centre_normal": gbuffer.normal}
        with stage.device.drawing_to(self._counts, blend=ADD, clear=not self.count):
            stage.device.cover(
                "display/coverage_frag", offset=(x, y), pixel_size=gbuffer.pixel_size, **inputs, **shifted.inputs
            )
        if self.averages:
            inputs = {"position": shifted.position, "paint": shifted.paint, "glow": shifted.glow or stage.device.black}
            with stage.device.drawing_to(*self.averages.values(), blend=ADD, clear=not self.count):
                stage.device.cover("display/average_frag", centre_position=gbuffer.position, **inputs)
        if self.veil:
            self.veil.step(_of_veil(stage))
        self.count += 1


def _of_veil(stage: Stage) -> Stage:
    assert stage.veil
    return replace(stage, gbuffer=stage.veil, veil=None)
