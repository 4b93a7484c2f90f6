"""Each light's exact unshadowed light, times its shadow, summed over lights."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..geometry import environment
from ..gfx.emitters import emitter_inputs
from ..gfx.graph_code import code_for
from ..gfx.lights import irradiance_table, light_defines
from ..gfx.shading import detail_inputs, lamp_inputs, lamp_points
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import LUMINANCE, Light
from .gbuffer import from_behind


def facing(stage: Stage, light: Light) -> Stage:
    """As this light sees it."""
    if light.is_behind:
        stage = replace(stage, gbuffer=from_behind(stage.device, stage.gbuffer))
    if light.stands_for and light.stands_for.emitter:
        stage = replace(stage, skipped=tuple(stage.scene.shining(light.stands_for.emitter.instances)))
    return stage


def add_light(total: Texture | None, light: Light, shadow: Texture | None, stage: Stage, sign: float = 1) -> Texture:
    """RGB gets the shadowed light on a white surface, and alpha the luminance of the unshadowed light."""
    stage = facing(stage, light) if light.is_behind else stage
    device, color = stage.device, sign * np.array(light.color)
    inputs = stage.shading_inputs(light) | stage.scene.link_inputs(light.receivers)
    inputs |= {"slide": stage.gbuffer.slide, "pixel_size": stage.gbuffer.pixel_size}
    defines, tint = light_defines(light), np.ones(3)
    if world := light.environment:
        inputs["irradiance"], tint = irradiance_table(device, world), environment.mean_color(world)
    if light.emitter:
        inputs |= emitter_inputs(stage.scene, light.emitter)
    if light.graph:
        defines += ["LAMP_GRAPH", code_for((light.graph.shape,))]
        inputs |= lamp_inputs(stage.scene, light, 0) | {"distance": stage.receivers.distance_to(light)}
        inputs["lamp_points"] = lamp_points(light, stage.receivers, stage.gbuffer)
    more, details = detail_inputs(stage.scene, stage.gbuffer, light)
    defines, inputs = defines + more, inputs | details
    if shadow:
        inputs["shadow"] = shadow
        defines.append("SHADOWED")
    # The world's colour varies with direction, so it comes with the shadow.
    rgba = (*(color if shadow else color * tint), (color * tint) @ LUMINANCE)
    return device.add("render/light_frag", total, stage.gbuffer.size, defines, color=rgba, **inputs)


@dataclass
class LightSum:
    lights: set[Light] = field(default_factory=set)
    texture: Texture | None = None

    def add(self, light: Light, shadow: Texture | None, stage: Stage, lamps: Iterable[Light] = ()) -> None:
        """If `lamps` stand in for the light, it counts as those."""
        self.texture = add_light(self.texture, light, shadow, stage)
        self.lights.update(lamps or [light])

    def remove(self, light: Light, shadow: Texture | None, stage: Stage) -> None:
        """`shadow` must be the one that it was added with."""
        self.lights.remove(light)
        self.texture = add_light(self.texture, light, shadow, stage, -1) if self.lights else None
