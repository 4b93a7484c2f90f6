"""Runs inside the benchmark's Blender window, in the context of its 3D viewport."""

import time

import bpy
import gpu
from mathutils import Matrix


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


def choose(mode: str) -> None:
    context = bpy.context
    engines = context.scene.render.bl_rna.properties["engine"].enum_items
    context.scene.render.engine = "SOFTSHADOW" if mode == "engine" else engines[0].identifier  # The first is EEVEE.
    context.space_data.shading.type = "RENDERED" if mode in ("eevee", "engine") else "SOLID"
    context.scene.softshadow.quality = "DRAFT"
    if context.window_manager.softshadow.enabled != (mode == "preview"):
        bpy.ops.softshadow.toggle()


def redraw() -> None:
    bpy.context.view_layer.update()
    bpy.ops.wm.redraw_timer(type="DRAW", iterations=1)


def _drag(angle: float) -> None:
    scene = bpy.context.scene
    if lamp := next((obj for obj in scene.objects if obj.type == "LIGHT"), None):
        lamp.matrix_basis = Matrix.Rotation(angle, 4, "Z") @ lamp.matrix_basis
    else:
        mapping = next(node for node in scene.world.node_tree.nodes if node.type == "MAPPING")
        mapping.inputs["Rotation"].default_value[2] += angle


def _orbit(angle: float) -> None:
    bpy.context.region_data.view_matrix @= Matrix.Rotation(angle, 4, "Z")


def frames(action: str, count: int, warm: int = 2) -> list[float]:
    seconds = []
    for index in range(warm + count):
        start = time.perf_counter()
        {"drag": _drag, "orbit": _orbit}[action](0.01 * (-1) ** index)
        redraw()
        seconds.append(time.perf_counter() - start)
    return seconds[warm:]


def first_frame(mode: str) -> float:
    start = time.perf_counter()
    choose(mode)
    redraw()
    return time.perf_counter() - start
