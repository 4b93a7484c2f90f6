"""The composite pass. It reads each layer's G-buffer and light, and writes the picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..constants import FEW_LAMPS
from ..geometry import cells, environment
from ..gfx.device import block
from ..gfx.lights import cell_rows
from ..gfx.program import MOST_SAMPLERS, Inputs
from ..gfx.specular_tables import sky_texture
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Light, Snapshot, vec3
from ..scene.world import WHITE
from .coverage import Coverage
from .light_sum import Shading, light_inputs, summed_inputs


@dataclass(frozen=True)
class Style:
    lit: bool = True  # Otherwise it shows only the shadows, as black with alpha.
    strength: float = 1.0
    exposure: float = 1.0  # It is a factor, not a number of stops.
    table: Texture | None = None  # It holds the view transform. Without one the picture stays linear.
    sky: Light | None = None  # This world is shown where nothing else is.
    over_solid: tuple[Light, ...] = ()  # These are the lights, if the shadows are to darken Solid shading.
    is_opaque: bool = False  # Without a sky, the picture is then black behind.


def composite(layers: Sequence[Shading], style: Style, coverage: Coverage | None, format: str) -> Texture:
    """Returns premultiplied RGBA of the nearest solid surfaces, with any transparent ones laid over them."""
    solid, *transparent = layers
    stage = solid.stages.full
    defines, inputs = solid_inputs(stage, style, coverage)
    if not transparent:
        return _draw(solid, style, format, defines, inputs)
    behind = _draw(solid, replace(style, exposure=1, table=None), format, [*defines, "UNDER"], inputs)
    inputs = transparent[0].stages.full.gbuffer.transparent_inputs | {"behind": behind, "solid": stage.gbuffer.position}
    return _draw(transparent[0], style, format, ["TRANSPARENT"], inputs)


def _draw(layer: Shading, style: Style, format: str, defines: list[str], inputs: Inputs) -> Texture:
    (picture,) = draw_layer(layer, style, [format], defines, inputs)
    return picture


def draw_layer(layer: Shading, style: Style, formats: list[str], defines: list[str], inputs: Inputs) -> list[Texture]:
    """Runs glsl/display/composite_frag.glsl. With four formats, it also gives the three albedos."""
    stage = layer.stages.full
    gbuffer, scene, device = stage.gbuffer, stage.scene, stage.device
    has_materials, has_albedos = gbuffer.bsdf is not None and style.lit, len(formats) > 1
    switches = {"LIT": style.lit, "MATERIALS": has_materials, "HALF": formats[0] == "RGBA16F", "ALBEDOS": has_albedos}
    switches["INSTANCES"] = scene.has_see_through_flags or not has_materials
    switches["CLAMPED"] = bool(clamp := clamp_direct(stage))
    given = {"table": style.table, "emission": gbuffer.emission, "clear": layer.clear}
    given = {name: each for name, each in given.items() if each}
    defines = defines + [name.upper() for name, is_on in (switches | given).items() if is_on]
    inputs = inputs | given | {"position": gbuffer.position, "bsdf": gbuffer.bsdf, "instances": scene.table}
    inputs |= {"factors": (style.strength, style.exposure, scene.geometry.exposure), "clamp": clamp}
    inputs |= {"emission_tints": scene.emission_tints} if gbuffer.emission else {}
    if style.over_solid:
        more = _terminator_inputs(stage, style.over_solid)
        defines, inputs = [*defines, "OVER_SOLID", *more[0]], inputs | more[1]

    of_light = light_inputs(layer, has_albedos or layer.has_drafts)
    if sum(isinstance(each, Texture) for each in (inputs | of_light[1]).values()) > MOST_SAMPLERS:
        of_light = summed_inputs(layer)
    defines, inputs = defines + of_light[0], inputs | of_light[1]
    with device.drawing_to(*(targets := [device.pool.take(gbuffer.size, each) for each in formats])):
        device.cover("display/composite_frag", defines, **inputs)
    return targets


def clamp_direct(stage: Stage) -> float:
    """Returns the most that the channels of a pixel's direct light may add up to, or zero if there is no limit."""
    geometry = stage.scene.geometry
    return 3 * geometry.bounces.clamp_direct * geometry.exposure if geometry.bounces else 0.0


def _terminator_inputs(stage: Stage, lamps: Sequence[Light]) -> tuple[list[str], Inputs]:
    """Under a sky or many lamps no surface is turned away from them all, so there is no terminator to ease."""
    if len(lamps) > FEW_LAMPS or any(lamp.environment or lamp.emitter for lamp in lamps):
        return [], {}
    rows = np.array([cell_rows(cells.whole(lamp, stage.receivers, 0))[0] for lamp in lamps])
    inputs = {"sources": block(rows, FEW_LAMPS), "normal": stage.gbuffer.normal}
    return ["SOURCES", *["MORE_SOURCES"] * (len(lamps) > 1)], inputs


def solid_inputs(stage: Stage, style: Style, coverage: Coverage | None) -> tuple[list[str], Inputs]:
    """Returns what the solid layer has that no other does: the sky behind it, and its textures' averages."""
    defines, inputs = _sky_inputs(stage, style)
    if coverage and coverage.averages and coverage.is_done:
        return [*defines, "AVERAGED"], inputs | coverage.averages
    return defines, inputs


def _sky_inputs(stage: Stage, style: Style) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/display/sky_lib.glsl."""
    sky, view = style.sky, stage.gbuffer.view
    inputs: Inputs = {"sky_color": (*sky.color, 1) if sky else (0, 0, 0, style.is_opaque)}
    if sky is None or sky.environment is None or sky.environment is WHITE:
        return [], inputs
    from_clip, to_map, to_clip = np.linalg.inv(view.projection), np.eye(4), np.diag([*np.divide(2, view.size), 1, 1])
    to_map[:3, :3], to_clip[:2, 3] = environment.map_axes(sky) @ view.to_view[:3, :3].T, -1
    if view.projection[3, 3]:
        from_clip[:3] = np.outer((0, 0, -1), (0, 0, 0, 1))
    to_clip[:2, 3] += to_clip[:2, :2] @ stage.gbuffer.first_pixel
    inputs["pixel_to_map"] = to_map @ from_clip @ to_clip
    return ["MAP"], inputs | {"sky": sky_texture(stage.device, sky.environment)}


def materials_style(snapshot: Snapshot, is_opaque: bool, **more: Any) -> Style:
    sky, film = snapshot.backdrop if is_opaque else None, snapshot.geometry.exposure
    return Style(sky=sky and replace(sky, color=vec3(np.multiply(sky.color, film))), is_opaque=is_opaque, **more)
