"""Runs inside the benchmark's Blender window, in the context of its 3D viewport."""

import time
from typing import Any

import bpy
import gpu
from mathutils import Matrix

STEP = 0.01  # radians in a frame
SWING = 6  # frames in one direction, so that the view stays in its room


def _finish() -> None:
    gpu.state.active_framebuffer_get().read_color(0, 0, 1, 1, 4, 0, "UBYTE")


def watch() -> None:
    """From now on, a redraw only returns once the GPU has done it."""
    bpy.types.SpaceView3D.draw_handler_add(_finish, (), "WINDOW", "POST_PIXEL")


def look_through_camera() -> None:
    """As a free view, which can orbit."""
    context = bpy.context
    view, camera = context.region_data, context.scene.camera
    context.space_data.show_region_ui, context.space_data.lens = False, 2 * camera.data.lens
    view.view_perspective, view.view_distance = "PERSP", camera.matrix_world.translation.length
    view.view_matrix = camera.matrix_world.inverted()


class Nothing(bpy.types.RenderEngine):
    """What any engine's frame costs."""

    bl_idname = bl_label = "NOTHING"

    def view_update(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        pass

    def view_draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        pass


def choose(mode: str) -> None:
    """A way to draw, and for the add-on's two perhaps a display."""
    context, (way, _, display) = bpy.context, mode.partition(" ")
    if way == "floor" and not Nothing.is_registered:
        bpy.utils.register_class(Nothing)
    eevee = context.scene.render.bl_rna.properties["engine"].enum_items[0].identifier
    context.scene.render.engine = {"engine": "SOFTSHADOW", "floor": "NOTHING"}.get(way, eevee)
    context.space_data.shading.type = "SOLID" if way in ("solid", "overlay") else "RENDERED"
    context.scene.softshadow.display = display or "MATERIALS"
    context.scene.softshadow.quality = "DRAFT"
    if context.window_manager.softshadow.enabled != (way == "overlay"):
        bpy.ops.softshadow.toggle()


def redraw() -> None:
    bpy.context.view_layer.update()
    bpy.ops.wm.redraw_timer(type="DRAW", iterations=1)


def _drag(angle: float) -> None:
    """The first lamp, or else a mesh that is named Key, or else the world."""
    scene = bpy.context.scene
    lamps = (obj for obj in scene.objects if obj.type == "LIGHT" and obj.visible_get())
    if lamp := next(lamps, scene.objects.get("Key")):
        lamp.matrix_basis = Matrix.Rotation(angle, 4, "Z") @ lamp.matrix_basis
    else:
        mapping = next(node for node in scene.world.node_tree.nodes if node.type == "MAPPING")
        mapping.inputs["Rotation"].default_value[2] += angle


def _orbit(angle: float) -> None:
    view = bpy.context.region_data
    view.view_matrix = view.view_matrix @ Matrix.Rotation(angle, 4, "Z")  # In place, `@=` leaves the view as it was.


def frame(action: str, index: int) -> float:
    start = time.perf_counter()
    if action == "drag":
        _drag(STEP * (-1) ** index)
    else:
        _orbit(STEP * (-1) ** (index // SWING))
    redraw()
    return time.perf_counter() - start


def is_starting(preview: Any) -> bool:
    return bool(preview.status.startswith(("Starting", "Compiling")))
