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
        is_glazed = stage.transparent_layer and stage.scene.material_table
        self.transparent_layer = (
            Coverage(_of_transparent(stage)) if is_glazed else None
        )  # of the transparent surfaces' own edges
        take, is_varied = (
            stage.device.pool.take,
            stage.scene.material_table and stage.scene.material_table.is_varied and not stage.gbuffer.is_alpha_blended,
        )
        self._counts = take(stage.gbuffer.size, "RGBA8")
        # For glsl/display/combined_frag.glsl.
        self.averages = {name: take(stage.gbuffer.size, "RGBA16F") for name in ("colors", "emissions") if is_varied}

    @property
    def is_done(self) -> bool:
        return self.count == SAMPLES

    @property
    def inputs(self) -> dict[str, Any]:
        """Of glsl/display/resolve_lib.glsl."""
        return {"counts": self._counts, "share": 1 / (self.count + (not self.is_done))}

    def step(self, stage: Stage) -> None:
        gbuffer, (x, y) = stage.gbuffer, (sobol(SAMPLES)[self.count] - 0.5) * FILTER_WIDTH
        shifted = draw_gbuffer(stage.scene, gbuffer.view, (x, y), gbuffer.is_alpha_blended, is_bare=not self.averages)
        inputs: Inputs = {"centre_position": gbuffer.position, "centre_normal": gbuffer.normal}
        with stage.device.drawing_to(self._counts, blend=ADD, clear=not self.count):
            stage.device.cover(
                "display/coverage_frag", offset=(x, y), pixel_size=gbuffer.pixel_size, **inputs, **shifted.inputs
            )
        if self.averages:
            inputs = {
                "position": shifted.position,
                "bsdf": shifted.bsdf,
                "emission": shifted.emission or stage.device.black,
            }
            with stage.device.drawing_to(*self.averages.values(), blend=ADD, clear=not self.count):
                stage.device.cover("display/average_frag", centre_position=gbuffer.position, **inputs)
        if self.transparent_layer:
            self.transparent_layer.step(_of_transparent(stage))
        self.count += 1


def _of_transparent(stage: Stage) -> Stage:
    assert stage.transparent_layer
    return replace(stage, gbuffer=stage.transparent_layer, transparent_layer=None)
