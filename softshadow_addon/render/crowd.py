"""Drafts many lamps together, in as many passes as one takes. glsl/rays/crowd_frag.glsl tells how."""

import math
from collections.abc import Sequence

from .. import rays
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs
from ..gfx.specular_tables import ggx_table
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Kind, Light
from ..steps import finish
from .gbuffer import upsample
from .light_images import LightImage, widened

MOST_LAMPS = 512  # One pass sums this many, which keeps its loop short enough for every driver.
LAMPS_PER_RAY = 16  # Summing this many costs as much as a shadow ray.
NARROWEST_SPREAD = math.pi / 2
PASSES, LEAST = 4, 3.0  # `Blur` explains them. The second is for one ray in each pixel.


def may_join(light: Light) -> bool:
    """A crowd's lamps are each taken as seen from their centres, which is far off for a beam."""
    return (
        light.kind <= Kind.POINT and light.spread > NARROWEST_SPREAD and not light.is_behind and min(light.color) >= 0
    )


def add_crowd(lamps: Sequence[Light], shadowed: Stage, stage: Stage, total: LightImage) -> LightImage:
    """Adds their light to the textures of `total`, or starts them. The shadow is estimated on the G-buffer of
    `shadowed`, and the light is shaded on that of `stage`."""
    device, coarse, fine = stage.device, shadowed.gbuffer, stage.gbuffer
    blur = rays.Blur(PASSES, LEAST / math.sqrt(shadowed.draft_rays * coarse.step), 1.0, 0.0)
    for first in range(0, len(lamps), MOST_LAMPS):
        listed = rays.light_list(stage.scene, lamps[first : first + MOST_LAMPS])
        shadow, guide, *images = _draw(listed, shadowed, shadowed.draft_rays)
        images = images if coarse.step == fine.step else _draw(listed, stage, 0)[2:]
        shadow = upsample(device, rays.blurred(device, coarse, shadow, guide, blur), coarse, fine)
        total, blend = widened(device, total, 2, fine.position, "RGBA32F")
        with device.drawing_to(*total.textures, blend=blend):
            device.cover("render/crowd_frag", light=images[0], specular=images[1], cut=images[2], shadow=shadow)
    return total


def _draw(listed: rays.LightList, stage: Stage, count: int) -> list[Texture]:
    """Returns the shader's outputs. Each pixel casts `count` rays, which is four at most."""
    device, scene, gbuffer, lamps = stage.device, stage.scene, stage.gbuffer, len(listed.ids)
    (defines, inputs), details = stage.shot.bvh.for_shader(scene, *listed.roles), detail_inputs(scene, gbuffer)
    more: Inputs = {"bsdf": gbuffer.bsdf, "slide": gbuffer.slide, "eye": gbuffer.view.eye.tolist()}
    more |= {"counts": (lamps, count, gbuffer.step, 0), "ggx_table": ggx_table(device)}
    inputs = inputs | listed.inputs | details[1] | gbuffer.measured_inputs | more | (stage.mirrored or {})
    defines = defines + listed.defines + details[0] + ["MIRRORED"] * bool(stage.mirrored)
    targets = [device.pool.take(gbuffer.size, "RGBA32F") for _ in range(5)]
    finish(rays.in_bands(device, targets, count, "rays/crowd_frag", defines, inputs, count + lamps / LAMPS_PER_RAY))
    return targets
