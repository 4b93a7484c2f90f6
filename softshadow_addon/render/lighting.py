"""Each light's exact unshadowed light, times its shadow, summed over lights."""

from dataclasses import dataclass, field

import numpy as np

from ..geometry import environment
from ..gfx.lights import irradiance_table, light_defines
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import LUMINANCE, Light


def add_light(total: Texture | None, light: Light, shadow: Texture | None, stage: Stage, sign: float = 1) -> Texture:
    """RGB gets the shadowed light on a white surface, and alpha the luminance of the unshadowed light."""
    device, color = stage.device, sign * np.array(light.color)
    inputs = stage.shading_inputs(light) | stage.scene.link_inputs(light.receivers)
    inputs |= {"slide": stage.gbuffer.slide, "pixel_size": stage.gbuffer.pixel_size}
    defines, tint = light_defines(light), np.ones(3)
    if world := light.environment:
        inputs["irradiance"], tint = irradiance_table(device, world), environment.mean_color(world)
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

    def add(self, light: Light, shadow: Texture | None, stage: Stage) -> None:
        self.texture = add_light(self.texture, light, shadow, stage)
        self.lights.add(light)

    def remove(self, light: Light, shadow: Texture | None, stage: Stage) -> None:
        """`shadow` must be the one that it was added with."""
        self.lights.remove(light)
        self.texture = add_light(self.texture, light, shadow, stage, -1) if self.lights else None
