"""Runs inside the benchmark's Blender window, in the context of its 3D viewport."""

import math
import time
from collections.abc import Callable
from typing import Any

import bpy
import gpu
from mathutils import Matrix

DRAG, ORBIT, DIMMED = math.radians(30), math.radians(10), 0.2  # A gesture starts this far from the file as it is.
REST_SAMPLES = 16  # They shorten the rests between gestures, and change the cost of no frame.


def _finish() -> None:
    gpu.state.active_framebuffer_get().read_color(0, 0, 1, 1, 4, 0, "UBYTE")


def watch() -> None:
    """From now on, a redraw only returns once the GPU has done it."""
    bpy.types.SpaceView3D.draw_handler_add(_finish, (), "WINDOW", "POST_PIXEL")


def look_through_camera(exposure: float = 0) -> None:
    """Makes the view a free one, which can orbit, and which shows the camera's picture in plain sRGB."""
    context = bpy.context
    view, camera = context.region_data, context.scene.camera
    context.space_data.show_region_ui, context.space_data.lens = False, 2 * camera.data.lens
    view.view_perspective, view.view_distance = "PERSP", camera.matrix_world.translation.length
    view.view_matrix = camera.matrix_world.inverted()
    space, colors, render = context.space_data, context.scene.view_settings, context.scene.render
    space.overlay.show_overlays = space.show_gizmo = space.show_region_header = space.show_region_toolbar = False
    colors.view_transform, colors.look, colors.exposure, render.dither_intensity = "Standard", "None", exposure, 0


class Nothing(bpy.types.RenderEngine):
    """What any engine's frame costs."""

    bl_idname = bl_label = "NOTHING"

    def view_update(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        pass

    def view_draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        pass


def choose(mode: str) -> None:
    """The first word is the way to draw."""
    context, way = bpy.context, mode.split()[0]
    if way == "floor" and not Nothing.is_registered:
        bpy.utils.register_class(Nothing)
    eevee = context.scene.render.bl_rna.properties["engine"].enum_items[0].identifier
    context.scene.render.engine = {"engine": "SOFTSHADOW", "floor": "NOTHING"}.get(way, eevee)
    context.space_data.shading.type = "SOLID" if way in ("solid", "overlay") else "RENDERED"
    context.scene.softshadow.display, context.scene.eevee.use_raytracing = "MATERIALS", mode == "eevee traced"
    context.scene.softshadow.samples = REST_SAMPLES
    if hasattr(context.scene.softshadow, "moving_quality"):  # An earlier checkout has none.
        context.scene.softshadow.moving_quality = "LOW"  # Auto would lower the resolution on a slow machine.
    if context.window_manager.softshadow.enabled != (way == "overlay"):
        bpy.ops.softshadow.toggle()


def redraw(shows: bool = False) -> None:
    bpy.context.view_layer.update()
    bpy.ops.wm.redraw_timer(type="DRAW_WIN_SWAP" if shows else "DRAW", iterations=1)


def gesture(action: str) -> Callable[[float], None]:
    """Returns what poses the scene, given 1 for the gesture's start and 0 for the file as it is.

    The key light is the first lamp, or else a mesh that is named Key.
    """
    scene, view = bpy.context.scene, bpy.context.region_data
    key = next((obj for obj in scene.objects if obj.type == "LIGHT" and obj.visible_get()), scene.objects.get("Key"))
    if key is None:
        raise LookupError("The benchmark needs a lamp, or an emissive mesh that is named Key")
    placed, seen = key.matrix_basis.copy(), view.view_matrix.copy()
    if action == "drag":
        return lambda share: setattr(key, "matrix_basis", Matrix.Rotation(share * DRAG, 4, "Z") @ placed)
    if action == "orbit":
        return lambda share: setattr(view, "view_matrix", seen @ Matrix.Rotation(share * ORBIT, 4, "Z"))
    owner, name = (key.data, "energy") if key.type == "LIGHT" else (_strength(key.active_material), "default_value")
    power = getattr(owner, name)
    return lambda share: setattr(owner, name, power * DIMMED**share)


def _strength(material: bpy.types.Material) -> Any:
    shader = material.node_tree.get_output_node("ALL").inputs[0].links[0].from_node
    return shader.inputs.get("Emission Strength") or shader.inputs["Strength"]


def frame(pose: Callable[[float], None], share: float, shows: bool = False) -> float:
    start = time.perf_counter()
    pose(share)
    redraw(shows)
    return time.perf_counter() - start


def is_starting(preview: Any) -> bool:
    return bool(preview.status.startswith(("Starting", "Compiling")))
