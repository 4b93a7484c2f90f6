"""Where a lamp's umbra and penumbra end, for its true shape.

A point is in the umbra if it sees no part of the lamp, and lit if it sees all of it. For a convex caster the lamp's
outline decides both, unless the caster looks smaller than the lamp: for that, points inside it follow.
"""

from collections.abc import Iterator

from ..geometry import cells
from ..geometry.frusta import Detail
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..methods.depth_maps import draw_atlases, up_to
from ..scene.snapshot import Light

DRAFT_POINTS, RIM_POINTS, INNER_POINTS = 8, 128, 64
DETAIL = Detail(texel=0.7, smallest=128, largest=1024, simplify=0.5)
STEP_TEXELS = 4 << 20


def count_points(light: Light, stage: Stage) -> Iterator[Texture]:
    """Ever better counts of the lamp's points that each pixel sees (red) and does not see (green)."""
    rim = cells.rim(light, stage.receivers, RIM_POINTS)
    inputs, counts = stage.shading_inputs(light), None
    for points in (rim[:DRAFT_POINTS], rim[DRAFT_POINTS:], cells.samples(light, stage.receivers, INNER_POINTS)):
        for atlas in draw_atlases(light, points, stage, DETAIL, up_to(STEP_TEXELS) if counts else None):
            counts = stage.device.add("display/regions_frag", counts, stage.gbuffer.size, **atlas.inputs, **inputs)
            yield counts


def draw_outlines(stage: Stage, counts: Texture) -> Texture:
    """Premultiplied lines."""
    gbuffer = stage.gbuffer
    inputs = {"counts": counts, "pixel_size": gbuffer.pixel_size, **gbuffer.inputs}
    return stage.device.run("display/outlines_frag", gbuffer.size, "RGBA16F", **inputs)
