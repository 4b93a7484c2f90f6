"""From light to what is shown."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry import cells, environment
from ..gfx.device import block
from ..gfx.lights import cell_rows
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Light
from .coverage import Coverage

FEW_LAMPS = 4  # glsl/display/picture_frag.glsl has the same
PULL, DEPTH_STEPS = 2.0, 4 / 2**24  # pixels, and roundings of a depth buffer, that the picture is drawn in front


@dataclass(frozen=True)
class Style:
    lit: bool = True  # or only the shadows, as black with alpha
    strength: float = 1.0
    exposure: float = 1.0  # a factor
    table: Texture | None = None  # the view transform; without it the picture stays linear
    sky: Light | None = None  # the world, to be shown where nothing else is
    over_solid: tuple[Light, ...] = ()  # the lights, if the shadows are to darken Solid shading


def draw_picture(stage: Stage, light: Texture, style: Style) -> Texture:
    """Premultiplied RGBA, one sample to a pixel."""
    inputs: dict[str, Any] = {"shaded": light, "normal": stage.gbuffer.normal, "instances": stage.scene.table}
    defines = ["LIT"] if style.lit else []
    if lamps := style.over_solid:
        defines.append("OVER_SOLID")
        # Under a sky or many lamps, no surface is turned away from them all.
        if len(lamps) <= FEW_LAMPS and not any(lamp.environment for lamp in lamps):
            defines += ["SOURCES", *["MORE_SOURCES"] * (len(lamps) > 1)]
            rows = np.array([cell_rows(cells.whole(lamp, stage.receivers, 0))[0] for lamp in lamps])
            inputs |= {"sources": block(rows, FEW_LAMPS), "position": stage.gbuffer.position}
    if style.table:
        defines.append("TABLE")
        inputs["table"] = style.table
    if (sky := style.sky) and (world := sky.environment):
        defines.append("SKY")
        from_clip = np.linalg.inv(stage.gbuffer.view.projection)
        to_map = np.eye(4)
        to_map[:3, :3] = environment.map_axes(sky) @ stage.gbuffer.view.to_view[:3, :3].T
        if stage.gbuffer.view.projection[3, 3]:
            from_clip[:3] = np.outer((0, 0, -1), (0, 0, 0, 1))
        upload = stage.device.pool.upload
        inputs["sky"] = stage.device.derived(world, "sky", lambda: upload(world.radiance[..., [0, 1, 2, 2]], "RGBA32F"))
        inputs |= {"clip_to_map": to_map @ from_clip, "sky_color": (*sky.color, 1)}
    inputs |= {"strength": style.strength, "exposure": style.exposure}
    return stage.device.run(
        "display/picture_frag",
        light.size,
        "RGBA16F" if style.table or style.over_solid else "RGBA32F",
        defines,
        **inputs,
    )


def draw_wipe(stage: Stage, left: Texture, right: Texture, at: float) -> Texture:
    return stage.device.run(
        "display/compare_frag", left.size, "RGBA16F", left=left, right=right, wipe=at * left.size[0]
    )


def draw_heat_map(stage: Stage, light: Texture, other: Texture, white: float) -> Texture:
    """The difference between two lights' shadows, with `white` at the top of the scale."""
    return stage.device.run(
        "display/compare_frag", light.size, "RGBA16F", ["HEAT"], left=light, right=other, range=white
    )


def resolved(stage: Stage, picture: Texture, coverage: Coverage) -> Texture:
    """Anti-aliased."""
    return stage.device.run("display/resolve_frag", picture.size, picture=picture, **coverage.inputs)


def draw_selection(stage: Stage, selected: Collection[int], active: int) -> Texture:
    """Which pixels lie on the outline of a selected object (1) or the active one (2). Objects are session_uids."""
    owner = stage.scene.geometry.owner[stage.scene.layout.instance]
    _, number = np.unique(owner, return_inverse=True)
    marks = np.isin(owner, list(selected)) * (number + 1) * np.where(owner == active, -1, 1)
    inputs: Inputs = {"normal": stage.gbuffer.normal, "marks": stage.device.pool.table(marks, "R32F")}
    return stage.device.run("display/selection_frag", stage.gbuffer.size, "R16F", **inputs)


def draw_depth(stage: Stage) -> Texture:
    """The depth at which the picture is drawn over Blender's own."""
    gbuffer, projection = stage.gbuffer, stage.gbuffer.view.projection
    pull = PULL * 2 / (projection[0, 0] * gbuffer.size[0])  # a length, or in perspective a share of the distance
    at_infinity = 0.5 - 0.5 * projection[2, 2]
    factor, offset = (1, pull * projection[2, 2] / 2) if projection[3, 3] else (1 + pull, -pull * at_infinity)
    return stage.device.run(
        "display/depth_frag", gbuffer.size, "R32F", depth=gbuffer.depth, pull=(factor, offset - DEPTH_STEPS)
    )
