"""The defines and inputs that lights and surfaces with nodes add to a shader."""

import math

import bpy

from ..geometry.receivers import Receivers
from ..scene.snapshot import Light
from .gbuffer_layout import GBuffer
from .graph_codegen import code_for
from .meshes import GpuScene
from .program import Inputs

POINT_SIZE = 0.004  # A lamp's nodes are evaluated at one point for each square of this size over its distance,
MOST_POINTS, MOST_DRAFT_POINTS = 55, 13  # up to these Fibonacci numbers.


def detail_inputs(scene: GpuScene, gbuffer: GBuffer, is_behind: bool = False) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/render/detail_lib.glsl."""
    if gbuffer.detail is None:
        return [], {}
    use = gbuffer.step, int(is_behind), int(bpy.app.version >= (4, 5))  # No property tells of that change.
    return ["DETAILED"], {"detail": gbuffer.detail, "detail_use": use, "objects": scene.objects}


def lamp_points(light: Light, receivers: Receivers, gbuffer: GBuffer) -> int:
    wanted = math.ceil((receivers.apparent_size(light) / POINT_SIZE) ** 2)
    return min(max(wanted, 1), MOST_POINTS if gbuffer.step == 1 else MOST_DRAFT_POINTS)


def lamp_inputs(scene: GpuScene, light: Light) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/nodes/lamp_lib.glsl, for a shader that serves one lamp."""
    assert light.graph
    inputs: Inputs = {"lamp_base": scene.library.base[light.graph], **scene.library.inputs}
    return ["LAMP_GRAPH", code_for(light.graph.shape)], inputs
