"""Anti-aliasing that shades nothing twice (after Chajdas et al. 2011).

Extra G-buffers, shifted within the pixel, tell what share of each pixel looks like each of its neighbours. The shares
depend on the view and the geometry alone, so they keep serving while a light is dragged. The same samples
average the colours of textures.
"""

from ..geometry.cells import sobol
from ..gfx.device import ADD, Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from .gbuffer import draw_gbuffer

SAMPLES = 8  # Four bits count them.
FILTER_WIDTH = 1.25  # A box of this many pixels is about as soft as Cycles' default filter.


class Coverage:
    def __init__(self, scene: GpuScene, gbuffer: GBuffer) -> None:
        self.count, take = 0, scene.device.pool.take
        self._counts = take(gbuffer.size, "RGBA8")
        is_varied = scene.material_table and scene.material_table.is_varied
        self.averages = {name: take(gbuffer.size, "RGBA16F") for name in ("colors", "emissions") if is_varied}

    @property
    def is_done(self) -> bool:
        return self.count == SAMPLES

    @property
    def inputs(self) -> Inputs:
        """The inputs of glsl/display/resolve_lib.glsl."""
        return {"counts": self._counts, "share": 1 / (self.count + (not self.is_done))}

    def step(self, scene: GpuScene, gbuffer: GBuffer) -> None:
        device, (x, y) = scene.device, (sobol(SAMPLES)[self.count] - 0.5) * FILTER_WIDTH
        shifted = draw_gbuffer(scene, gbuffer.view, (x, y), is_bare=not self.averages, occlusion=gbuffer.occlusion)
        inputs: Inputs = {"centre_position": gbuffer.position, "centre_normal": gbuffer.normal}
        with device.drawing_to(self._counts, blend=ADD, clear=not self.count):
            device.cover(
                "display/coverage_frag", offset=(x, y), pixel_size=gbuffer.pixel_size, **inputs, **shifted.inputs
            )
        if self.averages:
            inputs = {"position": shifted.position, "bsdf": shifted.bsdf, "emission": shifted.emission or device.black}
            with device.drawing_to(*self.averages.values(), blend=ADD, clear=not self.count):
                device.cover("display/average_frag", centre_position=gbuffer.position, **inputs)
        self.count += 1


def resolved(device: Device, picture: Texture, coverage: Coverage, is_soft: bool = False) -> Texture:
    """Returns the picture anti-aliased. If it `is_soft`, it also gets the skirt of Cycles' pixel filter."""
    return device.run(
        "display/resolve_frag", picture.size, defines=["SOFT"] * is_soft, picture=picture, **coverage.inputs
    )
