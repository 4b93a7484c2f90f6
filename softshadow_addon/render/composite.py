"""The composite pass, which shades surfaces with their light, and the last pass, which makes a picture fit to show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from ..constants import FEW_LAMPS
from ..geometry import cells, environment
from ..gfx.device import Device, block
from ..gfx.lights import cell_rows
from ..gfx.program import Inputs
from ..gfx.specular_tables import sky_texture
from ..gfx.textures import LARGEST, Texture
from ..methods.base import Stage
from ..scene.snapshot import Light, Snapshot, View, vec3
from ..scene.world import WHITE
from .backdrop import backdrop_picture
from .coverage import Coverage
from .direct import DirectLight
from .fog import Veil, veiled
from .gbuffer import upsample_offsets
from .glints import smoothed
from .indirect import IndirectLight
from .interiors import Interiors, spread_direct
from .lens import defocused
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


class Role(Enum):
    """What a composite is for. glsl/display/composite_frag.glsl explains the last two."""

    WHOLE = ()
    OVER_FILM = ("OVER_FILM",)
    FILLS = ("FILLS",)


@dataclass(frozen=True)
class Shading:
    """One layer of surfaces, and the light of some lights on it."""

    stages: Stages
    direct: DirectLight
    indirect: IndirectLight = IndirectLight()
    lamps: Texture | None = None  # It shows the lamps that the camera sees.
    clear: Texture | None = None  # This share of the background shows through transparent materials.
    lack: Texture | None = None  # The drafts count only as far as it says that the film lacks them.
    emitters: tuple[Light, ...] | None = None  # Only these meshes are seen to emit, if any are given,
    has_unlisted: bool = True  # and with this all that is part of no light.
    veil: Veil | None = None
    interiors: Interiors | None = None


def materials_style(snapshot: Snapshot, is_opaque: bool, **more: Any) -> Style:
    sky, film = snapshot.backdrop if is_opaque else None, snapshot.geometry.exposure
    return Style(sky=sky and replace(sky, color=vec3(np.multiply(sky.color, film))), is_opaque=is_opaque, **more)


def composite(
    layers: Sequence[Shading],
    style: Style,
    format: str,
    role: Role = Role.WHOLE,
    coverage: Coverage | None = None,
    onto: Texture | None = None,
) -> Texture:
    """Returns linear, premultiplied RGBA of the nearest solid surfaces, with any transparent ones laid over them. It
    adds that to the picture that it is drawn `onto`."""
    solid, *transparent = layers
    stage = solid.stages.full
    defines, inputs = sky_inputs(stage.device, stage.gbuffer.view, Style() if role is Role.OVER_FILM else style)
    inputs |= {"colors": coverage.colors} if coverage and coverage.colors and coverage.is_done else {}
    picture = _draw(solid, style, format, [*defines, *role.value, *["COLORS"] * ("colors" in inputs)], inputs, onto)
    if solid.veil:
        picture = veiled(
            stage.device, stage.gbuffer, picture, solid.veil, solid.lamps, clamp_direct(stage), [*role.value]
        )
    for layer in transparent:
        inputs = layer.stages.full.gbuffer.transparent_inputs | {"behind": picture, "solid": stage.gbuffer.position}
        picture = _draw(layer, style, format, ["TRANSPARENT"], inputs)
    return defocused(solid.stages, picture) if stage.gbuffer.view.lens else picture


def develop(
    stage: Stage,
    picture: Texture,
    style: Style,
    format: str,
    smoothing: Coverage | Texture | bool = False,
    film: Texture | None = None,
) -> Texture:
    """Runs glsl/display/develop_frag.glsl. The picture is anti-aliased by a coverage, or by its own edges: all of them,
    or those in the pixels that the film lacks."""
    switches = {"film": film, "table": style.table, "lack": smoothing if isinstance(smoothing, Texture) else None}
    inputs: Inputs = {name: each for name, each in switches.items() if each}
    defines = [*map(str.upper, inputs), *["EDITED"] * stage.scene.has_edited]
    if smoothing:
        defines.append("COVERAGE" if isinstance(smoothing, Coverage) else "EDGES")
        inputs |= smoothing.inputs if isinstance(smoothing, Coverage) else {}
    if not defines and style.exposure == 1:
        return picture
    inputs |= {"position": stage.gbuffer.position, "instances": stage.scene.table, "picture": picture}
    inputs |= {"exposure": style.exposure, "largest": LARGEST[format]}
    return stage.device.run("display/develop_frag", picture.size, format, defines, **inputs)


def _draw(
    layer: Shading, style: Style, format: str, defines: list[str], inputs: Inputs, onto: Texture | None = None
) -> Texture:
    stage, coarse = layer.stages.full, layer.stages.draft.gbuffer
    gbuffer, scene, device = stage.gbuffer, stage.scene, stage.device
    has_materials, clamp = gbuffer.bsdf is not None and style.lit, clamp_direct(stage)
    switches = {"LIT": style.lit, "MATERIALS": has_materials, "CLAMPED": clamp}
    switches["INSTANCES"] = scene.has_catchers or not has_materials
    inputs = inputs | {
        "position": gbuffer.position,
        "bsdf": gbuffer.bsdf,
        "instances": scene.table,
        "step": coarse.step,
    }
    inputs["factors"] = style.strength, scene.geometry.exposure, clamp, LARGEST[format]

    images = {
        "clear": layer.clear,
        "lamps": None if layer.veil else layer.lamps,
        "lack": layer.lack,
        **vars(layer.indirect),
    }
    terms = [*zip(("first", "second"), layer.direct.fine, strict=False), *(("draft", x) for x in layer.direct.coarse)]
    for name, term in terms:
        term = smoothed(scene, own := coarse if name == "draft" else gbuffer, term)
        if layer.interiors:
            term = spread_direct(device, layer.interiors, own, term)
        images |= dict(zip([name, f"{name}_specular"], term.image.textures, strict=False))
        inputs[f"{name}_color"] = term.factor
    if gbuffer.emission and (layer.has_unlisted or any(light.emitter for light in layer.emitters or ())):
        images["emission"], inputs["emission_tints"] = gbuffer.emission, _emission_tints(layer)
    if coarse.step > 1 and (layer.direct.coarse or layer.indirect != IndirectLight()):
        switches["UPSAMPLES"], inputs["offsets"] = True, upsample_offsets(device, coarse, gbuffer)
    if style.over_solid:
        more = _terminator_inputs(stage, style.over_solid)
        defines, inputs = [*defines, "OVER_SOLID", *more[0]], inputs | more[1]
    defines = defines + [name.upper() for name, is_on in (switches | images).items() if is_on]
    inputs |= {name: each for name, each in images.items() if each}
    return device.add("display/composite_frag", onto, gbuffer.size, defines, format, **inputs)


def _emission_tints(layer: Shading) -> Texture:
    scene = layer.stages.full.scene
    if layer.emitters is None:
        return scene.emission_tints(None)
    is_shown = np.full(len(scene.geometry.model), layer.has_unlisted)
    for light in scene.emitters:
        assert light.emitter
        is_shown[light.emitter.instances] = light in layer.emitters
    return scene.emission_tints(is_shown)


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


def sky_inputs(device: Device, view: View, style: Style) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs of glsl/display/sky_lib.glsl."""
    sky = style.sky
    inputs: Inputs = {"sky_color": (*sky.color, 1) if sky else (0, 0, 0, style.is_opaque)}
    if sky and sky.graph:
        return ["PICTURE"], inputs | {"sky": backdrop_picture(device, sky.graph, view)}
    if sky is None or sky.environment is None or sky.environment is WHITE:
        return [], inputs
    from_clip, to_map, to_clip = np.linalg.inv(view.projection), np.eye(4), np.diag([*np.divide(2, view.size), 1, 1])
    to_map[:3, :3], to_clip[:2, 3] = environment.map_axes(sky) @ view.to_view[:3, :3].T, -1
    if view.projection[3, 3]:
        from_clip[:3] = np.outer((0, 0, -1), (0, 0, 0, 1))
    to_clip[:2, 3] += to_clip[:2, :2] @ view.part[:2]
    inputs["pixel_to_map"] = to_map @ from_clip @ to_clip
    return ["MAP"], inputs | {"sky": sky_texture(device, sky.environment)}
