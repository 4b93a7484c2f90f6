"""The composite pass. It reads each layer's G-buffer and light, and writes the picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..constants import FEW_LAMPS
from ..geometry import cells, environment
from ..gfx.device import block
from ..gfx.lights import cell_rows
from ..gfx.program import Inputs
from ..gfx.specular_tables import sky_texture
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Light, Snapshot, vec3
from ..scene.world import WHITE
from .coverage import Coverage, resolved
from .direct import DirectLight
from .gbuffer import upsample, upsample_inputs
from .indirect import IndirectLight
from .light_images import DIFFUSE, SPECULAR, STAND_IN, LightImage, Term, add_terms
from .visibility import Stages


@dataclass(frozen=True)
class Style:
    lit: bool = True  # Otherwise it shows only the shadows, as black with alpha.
    strength: float = 1.0
    exposure: float = 1.0  # It is a factor, not a number of stops.
    table: Texture | None = None  # It holds the view transform. Without one the picture stays linear.
    sky: Light | None = None  # This world is shown where nothing else is.
    over_solid: tuple[Light, ...] = ()  # These are the lights, if the shadows are to darken Solid shading.
    is_opaque: bool = False  # Without a sky, the picture is then black behind.


@dataclass(frozen=True)
class Shading:
    """One layer of surfaces, and all the light on it."""

    stages: Stages
    direct: DirectLight
    indirect: IndirectLight = IndirectLight()


def composite(layers: Sequence[Shading], style: Style, coverage: Coverage | None, format: str) -> Texture:
    """Returns premultiplied RGBA of the nearest solid surfaces, with any transparent ones laid over them."""
    solid, *transparent = layers
    stage = solid.stages.full
    defines, inputs = sky_inputs(stage, style)
    if coverage and coverage.averages and coverage.is_done:
        defines, inputs = [*defines, "AVERAGED"], inputs | coverage.averages
    if not transparent:
        return _draw(solid, style, format, defines, inputs)
    behind = _draw(solid, replace(style, exposure=1, table=None), format, [*defines, "UNDER"], inputs)
    inputs = transparent[0].stages.full.gbuffer.transparent_inputs | {"behind": behind, "solid": stage.gbuffer.position}
    picture = _draw(transparent[0], style, format, ["TRANSPARENT"], inputs)
    own = coverage and coverage.transparent_layer
    return resolved(stage.device, picture, own) if own else picture


def diffuse_light(stages: Stages, found: DirectLight) -> Texture:
    """Sums the light on a white diffuse surface into one texture at full resolution."""
    device, full, coarse = stages.full.device, stages.full.gbuffer, stages.draft.gbuffer
    fine, rough = (
        [Term(LightImage(x.image.textures[:1]), x.color) for x in each] for each in (found.fine, found.coarse)
    )
    total = device.run("render/scale_frag", full.size, source=device.black, factor=(0.0,) * 4)
    if rough:
        upsample(device, total, add_terms(device, LightImage(), rough).textures[DIFFUSE], coarse, full)
    return add_terms(device, LightImage((total,)), fine).textures[DIFFUSE]


def _draw(layer: Shading, style: Style, format: str, defines: list[str], inputs: Inputs) -> Texture:
    stage, indirect = layer.stages.full, layer.indirect
    gbuffer, scene = stage.gbuffer, stage.scene
    has_materials = gbuffer.bsdf is not None and style.lit
    defines = defines + ["LIT"] * style.lit + ["MATERIALS"] * has_materials + ["HALF"] * (format == "RGBA16F")
    textures = {"emission": gbuffer.emission, "table": style.table}
    terms = dict(zip(("first", "second"), layer.direct.fine, strict=False))
    terms |= dict(zip(["draft"], layer.direct.coarse, strict=False))
    if layer.direct.coarse or indirect.draft:
        defines.append("UPSAMPLES")
        inputs = inputs | upsample_inputs(stage.device, layer.stages.draft.gbuffer, gbuffer)
    for name, term in terms.items():
        parts = dict(enumerate(term.image.textures))
        textures |= {name: parts[DIFFUSE], f"{name}_specular": parts.get(SPECULAR)}
        textures |= {f"{name}_stand_in": parts.get(STAND_IN)} if indirect.blend < 1 else {}
        inputs = inputs | {f"{name}_color": term.factor}
    for name, each in {
        "draft_bounce": indirect.draft,
        "bounce": indirect.bounce,
        "reflections": indirect.reflections,
    }.items():
        if each:
            textures[name], inputs = each.image.textures[0], inputs | {f"{name}_color": each.factor}
    given = {name: each for name, each in textures.items() if each}
    defines, inputs = defines + [name.upper() for name in given], inputs | given
    if gbuffer.emission:
        inputs["emission_tints"] = scene.emission_tints
    if scene.has_see_through_flags or not has_materials:
        defines, inputs["instances"] = [*defines, "INSTANCES"], scene.table
    if style.over_solid:
        more = _terminator_inputs(stage, style.over_solid)
        defines, inputs = [*defines, "OVER_SOLID", *more[0]], inputs | more[1]
    inputs |= {"position": gbuffer.position, "bsdf": gbuffer.bsdf}
    inputs["factors"] = style.strength, style.exposure, scene.geometry.exposure, 1 - indirect.blend
    return stage.device.run("display/composite_frag", gbuffer.size, format, defines, **inputs)


def _terminator_inputs(stage: Stage, lamps: Sequence[Light]) -> tuple[list[str], Inputs]:
    """Under a sky or many lamps no surface is turned away from them all, so there is no terminator to ease."""
    if len(lamps) > FEW_LAMPS or any(lamp.environment or lamp.emitter for lamp in lamps):
        return [], {}
    rows = np.array([cell_rows(cells.whole(lamp, stage.receivers, 0))[0] for lamp in lamps])
    inputs = {"sources": block(rows, FEW_LAMPS), "normal": stage.gbuffer.normal}
    return ["SOURCES", *["MORE_SOURCES"] * (len(lamps) > 1)], inputs


def sky_inputs(stage: Stage, style: Style) -> tuple[list[str], Inputs]:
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
