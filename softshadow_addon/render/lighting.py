"""Shades a G-buffer with one light: its exact unshadowed light, times its shadow."""

from dataclasses import replace

import numpy as np

from ..geometry import environment
from ..gfx.emitters import emitter_inputs, fitted_lamps, is_softbox
from ..gfx.lights import irradiance_table, light_defines
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs, fog_inputs, lamp_inputs, lamp_points
from ..gfx.specular_tables import ggx_table, reflected_world_inputs
from ..gfx.textures import LARGEST, Texture
from ..methods.base import Stage
from ..scene.snapshot import LUMINANCE, Flag, Light, Vec3
from ..scene.world import WHITE
from .gbuffer import from_behind
from .light_images import LightImage, widened


def facing(stage: Stage, light: Light) -> Stage:
    """Returns the stage as this light sees it: perhaps from behind, and without the mesh that it stands for."""
    if light.is_behind:
        stage = replace(stage, gbuffer=from_behind(stage.device, stage.gbuffer))
    if light.stands_for and light.stands_for.emitter:
        stage = replace(stage, skipped=tuple(stage.scene.emissive(light.stands_for.emitter.instances)))
    return stage


def add_light(
    light: Light, shadow: Texture | None, stage: Stage, total: LightImage, factor: Vec3, format: str
) -> LightImage:
    """Adds the light, times `factor`, to the textures of `total`, or starts them."""
    parts = [light]
    if stage.gbuffer.bsdf and light.emitter and not light.is_behind and is_softbox(stage.scene, light.emitter):
        # A rectangle's highlight has edges, which that of the mesh's patches lacks.
        lamps = [
            replace(x, rays=x.rays & ~Flag.DIFFUSE.value) for x in fitted_lamps(stage.scene, light, stage.receivers)
        ]
        parts = [replace(light, rays=light.rays & Flag.DIFFUSE.value), *lamps]
    for part in parts:
        total = _add(part, shadow, facing(stage, part) if part.is_behind else stage, total, factor, format)
    return total


def _add(
    light: Light, shadow: Texture | None, stage: Stage, total: LightImage, factor: Vec3, format: str
) -> LightImage:
    device, gbuffer, color = stage.device, stage.gbuffer, np.multiply(light.color, factor)
    inputs = stage.shading_inputs(light) | stage.scene.link_inputs(light.receivers)
    inputs |= {"slide": gbuffer.slide, "pixel_size": gbuffer.pixel_size}
    inputs["diffuse"] = float(
        bool(light.rays & Flag.DIFFUSE) and not (light.is_behind and light.rays & Flag.FRONT_ONLY)
    )
    defines, tint = light_defines(light), np.ones(3)
    if world := light.environment:
        inputs["irradiance"], tint = irradiance_table(device, world), environment.mean_color(world)
    if light.emitter:
        inputs |= emitter_inputs(stage.scene, light.emitter)
    if light.graph:
        of_nodes, points = lamp_inputs(stage.scene, light), lamp_points(light, stage.receivers, gbuffer)
        defines, inputs = defines + of_nodes[0], inputs | of_nodes[1] | {"lamp_points": points}
    if shadow:
        inputs["shadow"] = shadow
        defines.append("SHADOWED")
    dimmed = [fog_inputs(stage.scene)] * light.casts_shadow
    for more in (detail_inputs(stage.scene, gbuffer, light.is_behind), _specular_inputs(light, stage), *dimmed):
        defines, inputs = defines + more[0], inputs | more[1]

    count = 1 + ("SPECULAR" in defines)
    total, blend = widened(device, total, count, gbuffer.position, format)
    # The world's colour varies with direction, so it comes with the shadow.
    rgba = (*(color if shadow else color * tint), (color * tint) @ LUMINANCE)
    with device.drawing_to(*total.textures[:count], blend=blend):
        device.cover("render/light_frag", defines, color=rgba, largest=LARGEST[format], **inputs)
    return total


def _specular_inputs(light: Light, stage: Stage) -> tuple[list[str], Inputs]:
    gbuffer, defines, emitter = stage.gbuffer, ["SPECULAR"], (light.stands_for or light).emitter
    if gbuffer.bsdf is None or light.is_behind or not light.rays & Flag.GLOSSY or not light.has_highlights:
        return [], {}
    inputs: Inputs = {"bsdf": gbuffer.bsdf, "step": gbuffer.step, "eye": gbuffer.view.eye.tolist()}
    if (world := light.environment) and world is not WHITE:
        defines, inputs = [*defines, "MAP"], inputs | reflected_world_inputs(stage.device, world)
    if stage.mirrored and light.casts_shadow:
        defines += ["MIRRORED", *["ON_CHAINS"] * bool(emitter and not is_softbox(stage.scene, emitter))]
        inputs |= stage.mirrored
    return defines, inputs | {"ggx_table": ggx_table(stage.device)}
