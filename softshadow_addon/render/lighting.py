"""Each light's exact unshadowed light, times its shadow, summed over lights."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..geometry import environment
from ..gfx.device import ADD, Device
from ..gfx.emitters import emitter_inputs
from ..gfx.graph_codegen import code_for
from ..gfx.lights import irradiance_table, light_defines
from ..gfx.program import Inputs
from ..gfx.shader_inputs import detail_inputs, lamp_inputs, lamp_points
from ..gfx.specular_tables import ggx_table, reflected_world_inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import LUMINANCE, Flag, Light
from ..scene.world import WHITE
from .gbuffer import from_behind

# Up to three sums. The first has the shadowed light on a white surface in RGB, and the luminance of the unshadowed
# light in alpha. A scene with materials adds the highlights on a white specular lobe. Finished lights keep apart the highlights that
# reflected rays replace.
Totals = tuple[Texture, ...]
DIFFUSE, SPECULAR, STAND_IN = range(3)


def facing(stage: Stage, light: Light) -> Stage:
    """As this light sees it."""
    if light.is_behind:
        stage = replace(stage, gbuffer=from_behind(stage.device, stage.gbuffer))
    if light.stands_for and light.stands_for.emitter:
        stage = replace(stage, skipped=tuple(stage.scene.emissive(light.stands_for.emitter.instances)))
    return stage


def add_light(
    totals: Totals, light: Light, shadow: Texture | None, stage: Stage, sign: float = 1, is_final: bool = False
) -> Totals:
    """Adds to the totals, or starts them."""
    stage = facing(stage, light) if light.is_behind else stage
    device, gbuffer, color = stage.device, stage.gbuffer, sign * np.array(light.color)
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
    new = [device.pool.take(gbuffer.size, "RGBA32F") for _ in range(count - len(totals))]
    if totals and new:
        device.clear(*new)
    # The world's colour varies with direction, so it comes with the shadow.
    rgba = (*(color if shadow else color * tint), (color * tint) @ LUMINANCE)
    with device.drawing_to(*[*totals, *new][:count], blend=ADD if totals else "NONE"):
        device.cover("render/light_frag", defines, color=rgba, **inputs)
    return (*totals, *new)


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


@dataclass
class LightSum:
    is_final: bool = False
    lights: set[Light] = field(default_factory=set)
    totals: Totals = ()

    def add(self, light: Light, shadow: Texture | None, stage: Stage, lamps: Iterable[Light] = ()) -> None:
        """If `lamps` stand in for the light, it counts as those."""
        self.totals = add_light(self.totals, light, shadow, stage, is_final=self.is_final)
        self.lights.update(lamps or [light])

    def remove(self, light: Light, shadow: Texture | None, stage: Stage) -> None:
        """`shadow` must be the one that it was added with."""
        self.lights.remove(light)
        self.totals = add_light(self.totals, light, shadow, stage, -1) if self.lights else ()


def weighted_sum(
    device: Device, total: Texture | None, terms: Iterable[tuple[Texture | None, float]]
) -> Texture | None:
    """Adds to `total`. Without one, the result may be one of the terms."""
    used = [(texture, factor) for texture, factor in terms if texture and factor]
    if total is None and len(used) == 1 and used[0][1] == 1:
        return used[0][0]
    for texture, factor in used:
        total = device.add("render/scale_frag", total, texture.size, source=texture, factor=factor)
    return total
