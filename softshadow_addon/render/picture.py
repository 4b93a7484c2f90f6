"""From light to what is shown."""

from collections.abc import Collection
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
from .coverage import Coverage


@dataclass(frozen=True)
class Style:
    lit: bool = True  # or only the shadows, as black with alpha
    strength: float = 1.0
    exposure: float = 1.0  # a factor
    table: Texture | None = None  # the view transform; without it the picture stays linear
    sky: Light | None = None  # the world, to be shown where nothing else is
    over_solid: tuple[Light, ...] = ()  # the lights, if the shadows are to darken Solid shading
    is_opaque: bool = False  # Without a sky, a painted picture is black behind.


def draw_picture(stage: Stage, light: Texture, style: Style, format: str = "RGBA16F") -> Texture:
    """Premultiplied RGBA, one sample to a pixel."""
    inputs: dict[str, Any] = {"shaded": light, "position": stage.gbuffer.position, "instances": stage.scene.table}
    defines = ["LIT"] if style.lit else []
    if lamps := style.over_solid:
        defines.append("OVER_SOLID")
        # Under a sky or many lamps, no surface is turned away from them all.
        if len(lamps) <= FEW_LAMPS and not any(lamp.environment or lamp.emitter for lamp in lamps):
            defines += ["SOURCES", *["MORE_SOURCES"] * (len(lamps) > 1)]
            rows = np.array([cell_rows(cells.whole(lamp, stage.receivers, 0))[0] for lamp in lamps])
            inputs |= {"sources": block(rows, FEW_LAMPS), "normal": stage.gbuffer.normal}
    if emission := stage.gbuffer.emission:
        defines, inputs["emission"] = [*defines, "EMISSION"], emission
    if transparent_layer := stage.transparent_layer:
        defines, inputs = [*defines, "HAS_TRANSPARENT_LAYER"], inputs | transparent_layer.transparent_inputs
    if style.table:
        defines.append("TABLE")
        inputs["table"] = style.table
    if style.sky:
        more = sky_inputs(stage, style)
        defines, inputs = [*defines, "SKY", *more[0]], inputs | more[1]
    defines += ["HALF"] * (format == "RGBA16F")
    inputs |= {"strength": style.strength, "exposure": style.exposure, "film": stage.scene.geometry.exposure}
    return stage.device.run("display/picture_frag", light.size, format, defines, **inputs)


def sky_inputs(stage: Stage, style: Style) -> tuple[list[str], Inputs]:
    """Of glsl/display/sky_lib.glsl."""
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


def as_light(stage: Stage, truth: Texture, light: Texture) -> Texture:
    """Cycles' light, with the unshadowed luminance of the preview's."""
    return stage.device.run("display/compare_frag", light.size, defines=["AS_LIGHT"], left=light, right=truth)


def draw_wipe(stage: Stage, left: Texture, right: Texture, at: float, truth: Texture | None = None) -> Texture:
    """The right side is striped where the `truth` is not scored."""
    inputs: Inputs = {"left": left, "right": right, "wipe": at * left.size[0], "truth": truth or stage.device.white}
    return stage.device.run("display/compare_frag", left.size, "RGBA16F", **inputs)


def draw_heat_map(stage: Stage, light: Texture, other: Texture, white: float, knee: float = 0) -> Texture:
    """The difference between two lights' shadows, or with a `knee` the visible one. `white` tops the scale."""
    inputs: Inputs = {"left": light, "right": other, "range": white, "knee": knee}
    return stage.device.run("display/compare_frag", light.size, "RGBA16F", ["HEAT"], **inputs)


def resolved(stage: Stage, picture: Texture, coverage: Coverage, is_soft: bool = False) -> Texture:
    """Anti-aliased."""
    inputs: Inputs = coverage.inputs | {"picture": picture}
    return stage.device.run("display/resolve_frag", picture.size, defines=["SOFT"] * is_soft, **inputs)


def draw_selection(stage: Stage, selected: Collection[int], active: int) -> Texture:
    """Which pixels lie on the outline of a selected object (1) or the active one (2). Objects are session_uids."""
    owner = stage.scene.geometry.owner[stage.scene.layout.instance]
    _, number = np.unique(owner, return_inverse=True)
    marks = np.isin(owner, list(selected)) * (number + 1) * np.where(owner == active, -1, 1)
    inputs: Inputs = {"position": stage.gbuffer.position, "marks": stage.device.pool.table(marks, "R32F")}
    return stage.device.run("display/selection_frag", stage.gbuffer.size, "R16F", **inputs)
