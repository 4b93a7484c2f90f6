"""The preview over Cycles' own viewport. It covers Cycles while anything moves, and then fades away.

Cycles is never paused, as that switch is saved in the file and in undo steps.
"""

import math
from dataclasses import dataclass
from typing import Any

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d

Corners = tuple[float, float, float, float]


@dataclass(frozen=True)
class Cover:
    delay: float | None  # The fade starts this many seconds after the last change, or else once Cycles is clean.
    corners: Corners  # Cycles draws between these two, in the region's pixels.


def shows_cycles(space: Any, scene: bpy.types.Scene) -> bool:
    return bool(space.shading.type == "RENDERED" and scene.render.engine == "CYCLES")


def obstacle(space: Any) -> str:
    """Returns why Cycles' viewport does not show the scene's own picture, if it does not."""
    shading = space.shading
    if not (shading.use_scene_lights_render and shading.use_scene_world_render):
        return "Switch on Scene Lights and Scene World in the shading options"
    is_combined = getattr(getattr(shading, "cycles", None), "render_pass", "COMBINED") == "COMBINED"
    return "" if is_combined else "Choose the Combined pass in the shading options"


def cover_of(context: bpy.types.Context, preferences: Any, stays: bool) -> Cover:
    """One that `stays` shows something that Cycles does not, such as the mixer's trial."""
    return Cover(math.inf if stays else getattr(preferences, "cover_delay", 0) or None, _corners(context))


def _corners(context: bpy.types.Context) -> Corners:
    """Returns the render region, or else the camera's frame if what is round it is dimmed."""
    region, space, scene = context.region, context.space_data, context.scene
    low, size, border = (0.0, 0.0), (region.width, region.height), (0.0, 0.0, 1.0, 1.0)
    sides = ("min_x", "min_y", "max_x", "max_y")
    camera = space.camera if space.use_local_camera else scene.camera
    if context.region_data.view_perspective != "CAMERA":
        border = tuple(getattr(space, f"render_border_{x}") for x in sides) if space.use_render_border else border
    elif camera and camera.type == "CAMERA":
        if scene.render.use_border or (space.overlay.show_overlays and camera.data.show_passepartout):
            points = (camera.matrix_world.normalized() @ each for each in camera.data.view_frame(scene=scene))
            x, y = zip(
                *(location_3d_to_region_2d(region, context.region_data, p, default=(0, 0)) for p in points), strict=True
            )
            low, size = (min(x), min(y)), (max(x) - min(x), max(y) - min(y))
        border = tuple(getattr(scene.render, f"border_{x}") for x in sides) if scene.render.use_border else border
    places = (low[index % 2] + size[index % 2] * share for index, share in enumerate(border))
    left, bottom, right, top = (
        min(max(x, 0), most) for x, most in zip(places, 2 * (region.width, region.height), strict=True)
    )
    return left, bottom, right, top
