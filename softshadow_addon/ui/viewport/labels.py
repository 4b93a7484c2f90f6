"""The text and the marks that are drawn over a viewport's picture."""

from contextlib import suppress

import blf
import bpy
import gpu
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader

from ...display import false_color
from ...reference import scores, visible
from . import switch, trial
from .preview import STARTING, Preview, legend_rect
from .session import session


def draw() -> None:
    for each in (_draw_comparison, _draw_warning, _draw_stops, _draw_probe):
        with suppress(Exception):  # A label is not worth an error from a draw handler.
            each(bpy.context, bpy.context.preferences.system.ui_scale)


def comparing(context: bpy.types.Context) -> Preview | None:
    """Returns the region's preview, if it shows two pictures."""
    preview = session.previews.get(context.region.as_pointer()) if context.region else None
    return preview if preview and preview.labels and switch.is_overlaid(context.space_data, context.scene) else None


def _draw_comparison(context: bpy.types.Context, scale: float) -> None:
    """Names the two pictures, or the ends of the heat map's scale."""
    if not (preview := comparing(context)) or not preview.labels:
        return
    looking, (left, right) = context.window_manager.softshadow, preview.labels
    if looking.heat_map and looking.compare != "LOOK":
        x, y, width, height = legend_rect(context)
        _text("0", x - 6 * scale, y + 2 * scale, 1, scale)
        kind, white = ("Visible", visible.HEAT_RANGE) if right == "Cycles" else ("Shadow", scores.HEAT_RANGE)
        _text(str(white), x + width + 6 * scale, y + 2 * scale, 0, scale)
        _text(f"{kind} difference, {left} to {right}", x + width / 2, y + height + 6 * scale, 0.5, scale)
    else:
        x, y = looking.wipe * context.region.width, context.region.height / 2 - 4 * scale
        _box(x - scale / 2, 0, scale, context.region.height, (1, 1, 1))
        _text(left, x - 24 * scale, y, 1, scale)
        _text(right, x + 24 * scale, y, 0, scale)


def _draw_warning(context: bpy.types.Context, scale: float) -> None:
    """The sidebar may be closed, so a picture that cannot be trusted, or is not the file's, says so itself."""
    preview = session.previews.get(context.region.as_pointer())
    if preview and switch.shows(context.space_data, context.scene):
        is_mixed = trial.differs_from_file(context.scene, preview.gains)
        text = preview.status * (preview.has_failed or preview.status == STARTING) or preview.warning
        text = text or "The mixer's trial: the file differs" * is_mixed
        _text(text, context.region.width / 2, 64 * scale, 0.5, scale)


def _draw_stops(context: bpy.types.Context, scale: float) -> None:
    if switch.shows_false_color(context) and context.region.as_pointer() in session.previews:
        for stops, color in false_color.BANDS.items():
            x = context.region.width / 2 + 30 * scale * stops
            _box(x - 15 * scale, 16 * scale, 30 * scale, 18 * scale, color)
            _text(f"{stops:+}" if stops else "18%", x, 20 * scale, 0.5, scale)


def _draw_probe(context: bpy.types.Context, scale: float) -> None:
    preview = session.previews.get(context.region.as_pointer())
    if preview and preview.meter.probe:
        x, y = location_3d_to_region_2d(context.region, context.region_data, preview.meter.probe.point)
        for reach, shade in ((4 * scale, 0.0), (2.5 * scale, 1.0)):
            _box(x - reach, y - reach, 2 * reach, 2 * reach, (shade,) * 3)


def _box(x: float, y: float, width: float, height: float, color: tuple[float, ...]) -> None:
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.uniform_float("color", (*color, 1))
    corners = [(x + across, y + up) for up in (0, height) for across in (0, width)]
    batch_for_shader(shader, "TRI_STRIP", {"pos": corners}).draw(shader)


def _text(text: str, x: float, y: float, align: float, scale: float) -> None:
    blf.size(0, 12 * scale)
    x -= align * blf.dimensions(0, text)[0]
    for shade, offset in ((0, 1), (1, 0)):
        blf.color(0, shade, shade, shade, 1)
        blf.position(0, x + offset, y - offset, 0)
        blf.draw(0, text)
