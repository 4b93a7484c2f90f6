"""What a viewport is asked to show, gathered from the settings."""

from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...display.canvas import Selection
from ...display.grid import Grid
from ...gfx.textures import Texture
from ...render.composite import Style, materials_style
from ...scene.color_spaces import srgb_decoded
from ...scene.snapshot import Light, Snapshot
from ...settings import Settings
from . import switch
from .comparison import OtherLook, Truth
from .cover import Cover


@dataclass(frozen=True)
class Request:
    """While it and the view stay the same, so does the picture."""

    snapshot: Snapshot
    size: tuple[int, int]
    settings: Settings
    is_final: bool
    style: Style
    other: Settings | Truth | OtherLook | None  # The picture is compared with this method, Cycles' light or look.
    heat_map: bool
    wipe: float
    buffer: tuple[str, Light] | None


@dataclass(frozen=True)
class Overlays:
    """What is drawn on top of the picture."""

    selection: Selection | None
    outlines: Light | None
    volumes: tuple[Light, frozenset[int]] | None  # They are this light's, for the casters with these session_uids.
    in_depth: bool  # Blender has drawn its own overlays already, and those in front must stay.
    cover: Cover | None = None
    grid: Grid | None = None  # It stands in for Blender's own, which the picture covers.


def request_of(
    context: bpy.types.Context,
    snapshot: Snapshot,
    lamp: Light | None,
    table: Texture | None,
    others: dict[str, Truth | OtherLook | None],
    as_engine: bool,
) -> Request:
    """`lamp` is the active light, `table` the view transform, and `others` what each choice of Compare would show."""
    scene, looking = context.scene, context.window_manager.softshadow
    options, settings = scene.softshadow, scene.softshadow.as_settings()
    is_of_methods = looking.compare == "METHOD"
    other = replace(settings, method=looking.other_method.lower()) if is_of_methods else others.get(looking.compare)
    is_opaque, exposure = not scene.render.film_transparent, 2**scene.view_settings.exposure
    if as_engine:  # Blender applies the view transform itself.
        lit = Style(sky=snapshot.world if is_opaque else None)
        style, other = materials_style(snapshot, is_opaque) if snapshot.has_materials else lit, None
    elif snapshot.has_materials:
        style = materials_style(snapshot, is_opaque, strength=options.strength, exposure=exposure, table=table)
    elif switch.display(context) == "LIT":
        style = Style(True, options.strength, exposure, table)
    else:
        style = Style(False, options.strength, over_solid=tuple(light for light in snapshot.lights if any(light.color)))
    buffer = (looking.buffer.lower(), lamp) if lamp and looking.buffer not in ("", "NONE") else None
    size = context.region.width, context.region.height
    heat_map = looking.heat_map and not isinstance(other, OtherLook)
    return Request(snapshot, size, settings, options.quality == "FINAL", style, other, heat_map, looking.wipe, buffer)


def overlays_of(context: bpy.types.Context, lamp: Light | None, as_engine: bool, cover: Cover | None) -> Overlays:
    options, overlay = context.scene.softshadow, context.space_data.overlay
    selected = frozenset(obj.session_uid for obj in context.selected_objects if obj.type not in ("LIGHT", "CAMERA"))
    selection = None
    if (
        selected
        and not as_engine
        and overlay.show_overlays
        and overlay.show_outline_selected
        and context.mode == "OBJECT"
    ):
        theme, active = context.preferences.themes[0].view_3d, context.active_object
        colors = [
            (*each, 1) for each in srgb_decoded(np.array([theme.object_selected[:], theme.object_active[:]])).tolist()
        ]
        selection = Selection(selected, active.session_uid if active else 0, *colors)
    lamp = lamp if lamp and lamp.casts_shadow and not lamp.environment and not lamp.emitter else None
    volumes = (lamp, selected) if lamp and selected and options.show_volumes else None
    grid = None if as_engine else _grid_of(context)
    return Overlays(selection, lamp if options.show_outlines else None, volumes, not as_engine, cover, grid)


def _grid_of(context: bpy.types.Context) -> Grid | None:
    space, view, theme = context.space_data, context.region_data, context.preferences.themes[0]
    overlay, is_side_view = space.overlay, view.is_orthographic_side_view and not view.is_perspective
    has_lines = overlay.show_ortho_grid if is_side_view else overlay.show_floor
    has_axes = (overlay.show_axis_x, overlay.show_axis_y, overlay.show_axis_z)
    if not overlay.show_overlays or not (has_lines or any(has_axes)):
        return None
    *grey, opacity = theme.view_3d.grid
    axes = [getattr(theme.user_interface, f"axis_{name}") for name in "xyz"]
    return Grid(
        overlay.grid_scale_unit,
        max(overlay.grid_subdivisions, 2) if context.scene.unit_settings.system == "NONE" else 10,
        (*grey, opacity * has_lines),
        tuple((*color, float(is_on)) for color, is_on in zip(axes, has_axes, strict=True)),
        is_side_view,
    )
