"""Drafts many lamps together, in as many passes as one takes. glsl/rays/crowd_frag.glsl tells how."""

import math
from collections.abc import Sequence

from .. import rays
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs
from ..gfx.specular_tables import ggx_table
from ..methods.base import Stage
from ..scene.snapshot import Kind, Light
from ..steps import finish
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


def add_crowd(lamps: Sequence[Light], stage: Stage, count: int, total: LightImage) -> LightImage:
    """Adds their light to the textures of `total`, or starts them. Each pixel casts up to four rays, by `count`."""
    device, scene, gbuffer = stage.device, stage.scene, stage.gbuffer
    for first in range(0, len(lamps), MOST_LAMPS):
        listed = rays.light_list(scene, some := lamps[first : first + MOST_LAMPS])
        (defines, inputs), details = stage.shot.bvh.for_shader(scene, *listed.roles), detail_inputs(scene, gbuffer)
        more: Inputs = {"bsdf": gbuffer.bsdf, "slide": gbuffer.slide, "eye": gbuffer.view.eye.tolist()}
        more |= {"counts": (len(some), count, gbuffer.step, 0), "ggx_table": ggx_table(device)}
        inputs = inputs | listed.inputs | details[1] | gbuffer.measured_inputs | more
        targets = shadow, guide, light, specular = [device.pool.take(gbuffer.size, "RGBA32F") for _ in range(4)]
        cost, defines = 1 + len(some) // (count * LAMPS_PER_RAY), defines + listed.defines + details[0]
        finish(rays.in_bands(device, targets, count, "rays/crowd_frag", defines, inputs, cost))
        blur = rays.Blur(PASSES, LEAST / math.sqrt(count * gbuffer.step), 1.0, 0.0)
        shadow = rays.blurred(device, gbuffer, shadow, guide, blur)
        total, blend = widened(device, total, 2, gbuffer.position, "RGBA32F")
        with device.drawing_to(*total.textures, blend=blend):
            device.cover("render/crowd_frag", light=light, specular=specular, shadow=shadow)
    return total
