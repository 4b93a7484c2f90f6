"""The last bounce, from the patches to the pixels. Its rays are cast once, and their hits lit again in every frame."""

import math
from collections.abc import Generator
from dataclasses import dataclass

from .. import rays
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Light, Vec3
from .relighting import Relighter
from .solving import Table
from .tracing import landing_inputs

SHADER = "transfer/first_hits_frag"
PASSES, WIDENING = 5, 0.7
LEAST_HITS = 150  # The filter averages at least about this many hits, however near they are.


@dataclass(frozen=True, eq=False)
class FirstHits:
    relighter: Relighter  # The hits name its patches.
    gbuffer: GBuffer
    side: int  # Each pixel has a square of hits with this side.
    texture: Texture  # glsl/transfer/first_hit_lib.glsl has the layout.


def trace_first_hits(relighter: Relighter, shot: rays.Shot, side: int) -> Generator[None, None, FirstHits]:
    """Takes short steps."""
    device, gbuffer = shot.scene.device, shot.gbuffer
    (defines, inputs), details = landing_inputs(shot), detail_inputs(shot.scene, gbuffer)
    yield from device.before_compiling("lib/screen_vert", SHADER, defines=(defines := defines + details[0]))
    inputs |= details[1] | gbuffer.inputs | {"slide": gbuffer.slide, "pixel_size": gbuffer.pixel_size, "side": side}
    inputs |= {"cache": relighter.transfer.columns, "to_texels": gbuffer.to_texels}
    hits = device.pool.take((side * gbuffer.size[0], side * gbuffer.size[1]), "RG32F")
    yield from rays.in_bands(device, [hits], 1, SHADER, defines, inputs, rays.HIT_COST)
    return FirstHits(relighter, gbuffer, side, hits)


def gathered_tables(lights: tuple[Light, ...], bounces: int) -> list[Table]:
    """Returns the first tables of the cache that `gather` reads, for a picture with that many `bounces`."""
    return [Table(lights, bounces - 1), Table(lights, bounces - 1, has_direct=True)]


def gather(
    hits: FirstHits, shot: rays.Shot, cache: Texture, direct: tuple[Texture, Vec3] | None, through: Texture | None
) -> Texture:
    """Returns the bounce light on a white surface. `direct` is the cache's direct light on the shot's G-buffer, as an
    image and a colour. `through` is the light there that has come through skin or hair."""
    device, gbuffer = shot.scene.device, hits.gbuffer
    inputs: Inputs = gbuffer.measured_inputs | {"hits": hits.texture, "slide": gbuffer.slide, "cache": cache}
    inputs["direct"], inputs["direct_color"] = (direct[0], (*direct[1], 1)) if direct else (device.black, (0,) * 4)
    inputs["counts"] = hits.side, gbuffer.step // shot.gbuffer.step
    signal, guide = (device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2))
    with device.drawing_to(signal, guide, clear=True):
        device.cover("transfer/gather_frag", ["THROUGH"] * bool(through), through=through, **inputs)
    blur = rays.Blur(PASSES + (hits.side == 1), (LEAST_HITS / math.pi) ** 0.5 / hits.side, WIDENING)
    return rays.blurred(device, gbuffer, signal, guide, blur)
