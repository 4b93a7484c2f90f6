"""The last bounce, from the patches to the pixels. Its rays are cast once, and their hits lit again in every frame."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from .. import rays
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Vec3
from .relighting import Relighter
from .tracing import landing_inputs

SHADER = "transfer/first_hits_frag"
PASSES, WIDENING = 5, 0.7
DARK = 1e-3  # A patch with this share of the mean bounce light counts as black.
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
    tree, radii = relighter.transfer.patches.bsp.texels, relighter.filled(np.zeros((len(relighter.transfer.tint), 3)))
    inputs |= details[1] | gbuffer.inputs | {"slide": gbuffer.slide, "pixel_size": gbuffer.pixel_size, "side": side}
    inputs |= {"lamps": device.pool.table(np.r_[tree, radii]), "cache": (0, len(tree), len(radii), 0)}
    hits = device.pool.take((side * gbuffer.size[0], side * gbuffer.size[1]), "RG32F")
    yield from rays.in_bands(device, [hits], 1, SHADER, defines, inputs | {"to_texels": gbuffer.to_texels})
    return FirstHits(relighter, gbuffer, side, hits)


def gather(
    hits: FirstHits, shot: rays.Shot, light: tuple[Array, Array], direct: tuple[Texture, Vec3] | None
) -> Texture:
    """Returns the bounce light on a white surface. `light` is the patches' direct light and their bounce light.
    `direct` is the same direct light on the shot's G-buffer, as an image and a colour."""
    device, gbuffer, (lit, bounced) = shot.scene.device, hits.gbuffer, map(hits.relighter.filled, light)
    tree = hits.relighter.transfer.patches.bsp.texels
    inputs: Inputs = gbuffer.measured_inputs | {"hits": hits.texture, "slide": gbuffer.slide}
    inputs |= {"lamps": device.pool.table(np.r_[tree, lit + bounced, bounced]), "cache": (0, len(tree), len(lit), 0)}
    inputs["dark"] = DARK * float(np.abs(bounced[:, :3]).mean()) + 1e-30
    inputs["direct"], inputs["direct_color"] = (direct[0], (*direct[1], 1)) if direct else (device.black, (0,) * 4)
    inputs["counts"] = hits.side, gbuffer.step // shot.gbuffer.step
    signal, guide = (device.pool.take(gbuffer.size, "RGBA32F") for _ in range(2))
    with device.drawing_to(signal, guide, clear=True):
        device.cover("transfer/gather_frag", **inputs)
    blur = rays.Blur(PASSES + (hits.side == 1), (LEAST_HITS / np.pi) ** 0.5 / hits.side, WIDENING)
    return rays.blurred(device, gbuffer, signal, guide, blur)
