"""A scene as a render evaluates it, with a GPU context, in any Blender with or without a window."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import bpy

from ..errors import SoftShadowError
from .cycles import plain_output

T = TypeVar("T")

SMALLEST = 16  # pixels: Blender refuses less when the output is a movie, even if nothing is written


@contextmanager
def changed(struct: Any, **values: Any) -> Iterator[None]:
    before = {name: getattr(struct, name) for name in values}
    try:
        for name, value in values.items():
            setattr(struct, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(struct, name, value)


def rendered_layer(scene: bpy.types.Scene) -> str:
    return str(next((layer for layer in scene.view_layers if layer.use), scene.view_layers[0]).name)


def check_camera(scene: bpy.types.Scene) -> None:
    if scene.camera is None or scene.camera.type != "CAMERA":
        raise SoftShadowError(f"Scene '{scene.name}' has no camera: add one")
    if scene.camera.data.type not in ("PERSP", "ORTHO"):
        raise SoftShadowError(f"Camera '{scene.camera.name}' is neither perspective nor orthographic")


def with_render_depsgraph(
    scene: bpy.types.Scene, work: Callable[[bpy.types.Depsgraph], T], needs_gpu: bool = True
) -> T:
    """Only a render engine is given both the render's depsgraph and a context, so `work` runs inside one.

    It must drop its GPU objects before it returns.
    """
    check_camera(scene)
    results: list[T] = []
    failures: list[BaseException] = []

    class Engine(bpy.types.RenderEngine):
        bl_idname = bl_label = "SOFTSHADOW_GRAPH"
        bl_use_gpu_context = needs_gpu

        def render(self, depsgraph: bpy.types.Depsgraph) -> None:
            try:
                results.append(work(depsgraph))
            except SoftShadowError as error:
                failures.append(type(error)(*error.args))  # Its traceback would keep GPU objects alive.
            except BaseException as error:
                failures.append(error)

    bpy.utils.register_class(Engine)
    try:
        with changed(scene.render, engine=Engine.bl_idname, **plain_output((SMALLEST, SMALLEST))):
            bpy.ops.render.render(scene=scene.name, layer=rendered_layer(scene))
    finally:
        bpy.utils.unregister_class(Engine)
    if failures:
        raise failures[0]
    if not results:
        raise SoftShadowError("Blender gave no GPU context: install an OpenGL 4.3 driver, such as Mesa")
    return results[0]
