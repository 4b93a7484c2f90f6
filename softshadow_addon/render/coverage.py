"""Anti-aliasing that shades nothing twice (after Chajdas et al. 2011).

Extra G-buffers, shifted within the pixel, tell what share of each pixel looks like each of its neighbours. The shares
depend on the view and the geometry alone, so they keep serving while a light is dragged. The same samples
average the colours of textures.
"""

from ..geometry.cells import sobol
from ..gfx.device import ADD
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from .gbuffer import draw_gbuffer

SAMPLES = 8  # Four bits count them.
FILTER_WIDTH = 1.25  # A box of this many pixels is about as soft as Cycles' default filter.


class Coverage:
    def __init__(self, scene: GpuScene, gbuffer: GBuffer, most: int = SAMPLES) -> None:
        self.count, take = 0, scene.device.pool.take
        self._offsets = (sobol(min(1 << (most - 1).bit_length(), SAMPLES)) - 0.5) * FILTER_WIDTH
        self._counts = take(gbuffer.size, "RGBA8")
        is_varied = scene.material_table and scene.material_table.is_varied
        self.colors = take(gbuffer.size, "RGBA16F") if is_varied else None

    @property
    def is_done(self) -> bool:
        return self.count == len(self._offsets)

    @property
    def inputs(self) -> Inputs:
        """The inputs of glsl/display/resolve_lib.glsl."""
        return {"counts": self._counts, "share": 1 / (self.count + (not self.is_done))}

    def step(self, scene: GpuScene, gbuffer: GBuffer) -> None:
        device, (x, y) = scene.device, self._offsets[self.count]
        is_bare = not self.colors and not scene.shows_traced(gbuffer.view)
        shifted = draw_gbuffer(scene, gbuffer.view, (x, y), is_bare=is_bare, occlusion=gbuffer.occlusion)
        with device.drawing_to(self._counts, blend=ADD, clear=not self.count):
            defines = ["MATERIALS"] * bool(shifted.bsdf)
            device.cover("display/coverage_frag", defines, offset=(x, y), **_match_inputs(gbuffer, shifted))
        if self.colors:
            inputs: Inputs = {"position": shifted.position, "bsdf": shifted.bsdf}
            with device.drawing_to(self.colors, blend=ADD, clear=not self.count):
                device.cover("display/average_frag", centre_position=gbuffer.position, **inputs)
        self.count += 1


def _match_inputs(centres: GBuffer, shifted: GBuffer) -> Inputs:
    inputs = {f"centre_{name}": getattr(centres, name) for name in ("position", "normal", "bsdf")}
    return inputs | shifted.inputs | {"bsdf": shifted.bsdf, "pixel_size": centres.pixel_size}
