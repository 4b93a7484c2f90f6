"""Shades a G-buffer with one light: its exact unshadowed light, times its shadow."""

from dataclasses import replace

import numpy as np

from ..geometry import environment
from ..gfx.emitters import emitter_inputs
from ..gfx.graph_codegen import code_for
from ..gfx.lights import irradiance_table, light_defines
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs, lamp_inputs, lamp_points
from ..gfx.specular_tables import ggx_table, reflected_world_inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import LUMINANCE, Flag, Light, Vec3
from ..scene.world import WHITE
from .gbuffer import from_behind
from .light_images import LightImage, widened

LARGEST = {"RGBA16F": 6e4, "RGBA32F": 3e38}  # The largest value that each format holds.


def facing(stage: Stage, light: Light) -> Stage:
    """Returns the stage as this light sees it: perhaps from behind, and without the mesh that it stands for."""
    if light.is_behind:
        stage = replace(stage, gbuffer=from_behind(stage.device, stage.gbuffer))
    if light.stands_for and light.stands_for.emitter:
        stage = replace(stage, skipped=tuple(stage.scene.emissive(light.stands_for.emitter.instances)))
    return stage


def add_light(
    light: Light, shadow: Texture | None, stage: Stage, is_final: bool, total: LightImage, factor: Vec3, format: str
) -> LightImage:
    """Adds the light, times `factor`, to the textures of `total`, or starts them."""
    stage = facing(stage, light) if light.is_behind else stage
    device, gbuffer, color = stage.device, stage.gbuffer, np.multiply(light.color, factor)
    inputs = stage.shading_inputs(light) | stage.scene.link_inputs(light.receivers)
    inputs |= {"slide": gbuffer.slide, "pixel_size": gbuffer.pixel_size}
    defines, tint = light_defines(light), np.ones(3)
    if world := light.environment:
        inputs["irradiance"], tint = irradiance_table(device, world), environment.mean_color(world)
    if light.emitter:
        inputs |= emitter_inputs(stage.scene, light.emitter)
    if light.graph:
        defines += ["LAMP_GRAPH", code_for((light.graph.shape,))]
        inputs |= lamp_inputs(stage.scene, light, 0) | {"distance": stage.receivers.distance_to(light)}
        inputs["lamp_points"] = lamp_points(light, stage.receivers, gbuffer)
    if shadow:
        inputs["shadow"] = shadow
        defines.append("SHADOWED")
    for more in (detail_inputs(stage.scene, gbuffer, light.is_behind), _specular_inputs(light, stage, is_final)):
        defines, inputs = defines + more[0], inputs | more[1]

    count = 1 + ("SPECULAR" in defines) + ("APART" in defines)
    total, blend = widened(device, total, count, gbuffer.position, format)
    # The world's colour varies with direction, so it comes with the shadow.
    rgba = (*(color if shadow else color * tint), (color * tint) @ LUMINANCE)
    with device.drawing_to(*total.textures[:count], blend=blend):
        device.cover("render/light_frag", defines, color=rgba, largest=LARGEST[format], **inputs)
    return total


def _specular_inputs(light: Light, stage: Stage, is_final: bool) -> tuple[list[str], Inputs]:
    gbuffer, defines, emitter = stage.gbuffer, ["SPECULAR"], (light.stands_for or light).emitter
    if gbuffer.bsdf is None or light.is_behind or not light.has_highlight:
        return [], {}
    inputs: Inputs = {"bsdf": gbuffer.bsdf, "step": gbuffer.step, "eye": gbuffer.view.eye.tolist()}
    if (world := light.environment) and world is not WHITE:
        defines, inputs = [*defines, "MAP"], inputs | reflected_world_inputs(stage.device, world)
    # Rays meet only what casts shadows.
    if is_final and (world or (emitter and (stage.scene.geometry.flags[emitter.instances] & Flag.CASTS).all())):
        defines.append("APART")
    return defines, inputs | {"ggx_table": ggx_table(stage.device)}
