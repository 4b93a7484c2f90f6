"""Anti-aliasing that shades nothing twice (after Chajdas et al. 2011).

Extra G-buffers, shifted within the pixel, tell what share of each pixel looks like each of its neighbours. The shares
depend on the view and the geometry alone, so they keep serving while a light is dragged. The same samples
average the colours of textures.
"""

from collections.abc import Iterator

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
    def __init__(self, scene: GpuScene, gbuffer: GBuffer, most: int = SAMPLES) -> None:
        self.count, take = 0, scene.device.pool.take
        self._offsets = (sobol(min(1 << (most - 1).bit_length(), SAMPLES)) - 0.5) * FILTER_WIDTH
        self._counts = take(gbuffer.size, "RGBA8")
        is_varied = scene.material_table and scene.material_table.is_varied
        self.averages = {name: take(gbuffer.size, "RGBA16F") for name in ("colors", "emissions") if is_varied}

    @property
    def is_done(self) -> bool:
        return self.count == len(self._offsets)

    @property
    def inputs(self) -> Inputs:
        """The inputs of glsl/display/resolve_lib.glsl."""
        return {"counts": self._counts, "share": 1 / (self.count + (not self.is_done))}

    def step(self, scene: GpuScene, gbuffer: GBuffer) -> None:
        device, (x, y) = scene.device, self._offsets[self.count]
        is_bare = not self.averages and not scene.shows_traced(gbuffer.view)
        shifted = draw_gbuffer(scene, gbuffer.view, (x, y), is_bare=is_bare, occlusion=gbuffer.occlusion)
        with device.drawing_to(self._counts, blend=ADD, clear=not self.count):
            defines = ["MATERIALS"] * bool(shifted.bsdf)
            device.cover("display/coverage_frag", defines, offset=(x, y), **_match_inputs(gbuffer, shifted))
        if self.averages:
            inputs: Inputs = {"position": shifted.position, "bsdf": shifted.bsdf}
            inputs["emission"] = shifted.emission or device.black
            with device.drawing_to(*self.averages.values(), blend=ADD, clear=not self.count):
                device.cover("display/average_frag", centre_position=gbuffer.position, **inputs)
        self.count += 1


def take_in_thin_surfaces(scene: GpuScene, gbuffer: GBuffer) -> Iterator[None]:
    """A pole that passes between the pixels' centres would come out dashed, as no neighbour has its light. So where a
    sample finds one, it takes its pixel's place in the G-buffer, which must be final and have materials."""
    device = scene.device
    names = [x for x in ("position", "slide", "normal", "face", "bsdf", "detail", "emission") if getattr(gbuffer, x)]
    for x, y in (sobol(SAMPLES)[: SAMPLES // 2] - 0.5) * FILTER_WIDTH:
        yield
        shifted = draw_gbuffer(scene, gbuffer.view, (x, y), occlusion=gbuffer.occlusion)
        is_thin = device.run("display/thin_find_frag", gbuffer.size, "R16F", **_match_inputs(gbuffer, shifted))
        for name in names:
            with device.drawing_to(getattr(gbuffer, name)):
                device.cover("display/thin_take_frag", is_thin=is_thin, source=getattr(shifted, name) or device.black)
        del shifted, is_thin


def _match_inputs(centres: GBuffer, shifted: GBuffer) -> Inputs:
    inputs = {f"centre_{name}": getattr(centres, name) for name in ("position", "normal", "bsdf")}
    return inputs | shifted.inputs | {"bsdf": shifted.bsdf, "pixel_size": centres.pixel_size}


def resolved(device: Device, picture: Texture, coverage: Coverage, is_soft: bool = False) -> Texture:
    """Returns the picture anti-aliased. If it `is_soft`, it also gets the skirt of Cycles' pixel filter."""
    picture = device.run("display/resolve_frag", picture.size, picture=picture, **coverage.inputs)
    return device.run("display/skirt_frag", picture.size, picture=picture) if is_soft else picture
