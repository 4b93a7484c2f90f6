"""The defines and inputs that lights and surfaces with nodes add to a shader."""

import math
from functools import lru_cache

import bpy
import numpy as np

from ..geometry.receivers import Receivers
from ..scene.snapshot import Light, View
from .gbuffer_layout import GBuffer
from .graph_codegen import code_for
from .meshes import GpuScene
from .program import Inputs

POINT_SIZE = 0.004  # A lamp's nodes are evaluated at one point for each square of this size over its distance,
MOST_POINTS, MOST_DRAFT_POINTS = 55, 13  # up to these Fibonacci numbers.
# They are the defines of glsl/lib/terminator_lib.glsl. No property tells of that change in Cycles.
TERMINATOR_DEFINES = ["SMITH_BUMPS"] * (bpy.app.version >= (4, 5))


def detail_inputs(scene: GpuScene, gbuffer: GBuffer, is_behind: bool = False) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/render/detail_lib.glsl."""
    if gbuffer.detail is None:
        return [], {}
    inputs = {"detail": gbuffer.detail, "detail_use": (gbuffer.step, int(is_behind)), "objects": scene.objects}
    if scene.has_rough_diffuse:
        return ["DETAILED", "OREN_NAYAR", *TERMINATOR_DEFINES], inputs | {"detail_eye": gbuffer.view.eye.tolist()}
    return ["DETAILED", *TERMINATOR_DEFINES], inputs


@lru_cache(4)
def camera_inputs(view: View) -> Inputs:
    """Returns the inputs of glsl/lib/camera_lib.glsl."""
    (across, _, right, left), (_, up, top, bottom), (*_, slope, offset), _ = view.projection.tolist()
    (x, y, *_), (width, height), is_parallel = view.part, view.size, view.projection[3, 3]
    corner = [2 * x / width - 1, 2 * y / height - 1]
    # These are in the view's own space.
    if is_parallel:
        first = [(corner[0] - left) / across, (corner[1] - bottom) / up, 0, 1]
        depths = (offset + 1) / slope, (offset - 1) / slope
    else:
        first = [(corner[0] + right) / across, (corner[1] + top) / up, -1, 0]
        depths = offset / (slope - 1), offset / (slope + 1)
    own = first, (2 / width / across, 0, 0, 0), (0, 2 / height / up, 0, 0), (0, 0, is_parallel, not is_parallel)
    camera = view.to_world @ np.array(own).T
    camera[3, :2] = depths
    return {"camera": camera}


def lamp_points(light: Light, receivers: Receivers, gbuffer: GBuffer) -> int:
    wanted = math.ceil((receivers.apparent_size(light) / POINT_SIZE) ** 2)
    return min(max(wanted, 1), MOST_POINTS if gbuffer.step == 1 else MOST_DRAFT_POINTS)


def lamp_inputs(scene: GpuScene, light: Light) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/nodes/lamp_lib.glsl, for a shader that serves one lamp."""
    assert light.graph
    inputs: Inputs = {"lamp_base": scene.library.base[light.graph], **scene.library.inputs}
    return ["LAMP_GRAPH", code_for(light.graph.shape)], inputs


def lens_inputs(view: View) -> Inputs:
    """Returns the inputs of glsl/lens/aperture_lib.glsl."""
    lens = view.lens
    assert lens
    at_focus = view.pixel_size @ (view.to_world @ (0, 0, -lens.focus, 1))
    return {
        "lens": (lens.radius, lens.focus, lens.radius / abs(at_focus), 1 - view.projection[3, 3]),
        "aperture": (lens.blades, lens.rotation, 1 / lens.ratio),
    }


def fog_inputs(scene: GpuScene) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/fog/medium_lib.glsl, or none in a scene without fog."""
    return (scene.fog.defines, scene.fog.inputs) if scene.fog else ([], {})
