"""The depth at which the picture is drawn over Blender's own.

It is a little in front of the surfaces. Blender's anti-aliased ones are then all behind the picture, while lamps,
cameras and other wires that stand clear of them stay in front. Before Blender 4.5 a shader cannot set a fragment's
depth on every GPU, so the picture is drawn on small quads that follow the surfaces.
"""

import math

from ..constants import PROXY_BLOCK
from ..gfx.program import Inputs
from ..methods.base import Stage
from ..render.gbuffer import draw_gbuffer

PULL, DEPTH_STEPS = 2.0, 8 / 2**24  # pixels, and roundings of a depth buffer, that the picture is drawn in front


def draw_depth_proxy(stage: Stage) -> Inputs:
    """The inputs of glsl/display/present_vert.glsl and present_frag.glsl."""
    gbuffer, projection = stage.gbuffer, stage.gbuffer.view.projection
    depth = gbuffer.depth or draw_gbuffer(stage.scene, gbuffer.view, is_bare=True).depth
    blocks = (math.ceil(gbuffer.size[0] / PROXY_BLOCK), math.ceil(gbuffer.size[1] / PROXY_BLOCK))
    depth_proxy = stage.device.run("display/depth_proxy_frag", blocks, depth=depth)
    layers = stage.device.run("display/layer_frag", gbuffer.size, "R8", depth=depth, depth_proxy=depth_proxy)
    pull = PULL * 2 / (projection[0, 0] * gbuffer.size[0])  # a length, or in perspective a share of the distance
    at_infinity = 0.5 - 0.5 * projection[2, 2]
    factor, offset = (1, pull * projection[2, 2] / 2) if projection[3, 3] else (1 + pull, -pull * at_infinity)
    return {"depth_proxy": depth_proxy, "layers": layers, "pull": (factor, offset - DEPTH_STEPS)}
