"""Runs inside the benchmark's Blender window, in the context of its 3D viewport."""

import math
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import bpy
import gpu
from mathutils import Matrix

# A gesture starts this far from the file as it is.
DRAG, ORBIT, DIMMED, MOVE = math.radians(30), math.radians(6), 0.2, 0.4
REST_SAMPLES = 64  # They shorten the rests between gestures, and change the cost of no frame.

Pose = Callable[[float], None]


def _finish() -> None:
    gpu.state.active_framebuffer_get().read_color(0, 0, 1, 1, 4, 0, "UBYTE")


def watch() -> None:
    """From now on, a redraw only returns once the GPU has done it."""
    bpy.types.SpaceView3D.draw_handler_add(_finish, (), "WINDOW", "POST_PIXEL")


def look_through_camera(exposure: float = 0, width: int = 0) -> None:
    """Makes the view a free one, which can orbit, and which shows the camera's picture in plain sRGB. That picture is
    in the middle, and has this `width` or else the viewport's."""
    context = bpy.context
    view, camera, space = context.region_data, context.scene.camera, context.space_data
    space.lens = 72 * camera.data.lens / camera.data.sensor_width * (width / context.region.width or 1)
    view.view_perspective, view.view_distance = "PERSP", camera.matrix_world.translation.length
    view.view_matrix = camera.matrix_world.normalized().inverted()
    colors, render = context.scene.view_settings, context.scene.render
    space.overlay.show_overlays = space.show_gizmo = False
    for name in ("show_region_ui", "show_region_header", "show_region_toolbar"):
        if getattr(space, name):  # Hiding a region that is hidden would bring it back.
            setattr(space, name, False)
    colors.view_transform, colors.look, colors.exposure, render.dither_intensity = "Standard", "None", exposure, 0


class Nothing(bpy.types.RenderEngine):
    """What any engine's frame costs."""

    bl_idname = bl_label = "NOTHING"

    def view_update(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        pass

    def view_draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        pass


def choose(mode: str) -> None:
    """The first word is the way to draw. The second is our moving quality, or for EEVEE "traced"."""
    context, (way, _, quality) = bpy.context, mode.partition(" ")
    if way == "floor" and not Nothing.is_registered:
        bpy.utils.register_class(Nothing)
    eevee = context.scene.render.bl_rna.properties["engine"].enum_items[0].identifier
    context.scene.render.engine = {"engine": "SOFTSHADOW", "floor": "NOTHING"}.get(way, eevee)
    context.space_data.shading.type = "SOLID" if way in ("solid", "overlay") else "RENDERED"
    options, context.scene.eevee.use_raytracing = context.scene.softshadow, quality == "traced"
    options.display, options.samples = "MATERIALS", REST_SAMPLES
    if way in ("engine", "overlay") and hasattr(options, "moving_quality"):  # An earlier checkout has none.
        options.moving_quality = quality.upper()
    if context.window_manager.softshadow.enabled != (way == "overlay"):
        bpy.ops.softshadow.toggle()


def redraw(shows: bool = False) -> None:
    bpy.context.view_layer.update()
    bpy.ops.wm.redraw_timer(type="DRAW_WIN_SWAP" if shows else "DRAW", iterations=1)


def key_light() -> Any:
    """Returns the lamp or the emissive mesh that is named Key, or else the first lamp."""
    objects = bpy.context.scene.objects
    if key := objects.get("Key") or next((obj for obj in objects if obj.type == "LIGHT" and obj.visible_get()), None):
        return key
    raise LookupError("The benchmark needs a lamp, or an emissive mesh that is named Key")


def _prop() -> Any:
    """Returns the object that is named Prop, or else the mesh of the median size."""
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.visible_get()]
    return bpy.context.scene.objects.get("Prop") or sorted(meshes, key=lambda x: x.dimensions.length)[len(meshes) // 2]


def gesture(action: str) -> Pose:
    """Selects what the gesture changes, as an artist would. Returns what poses the scene, given 1 for the gesture's
    start and 0 for the file as it is."""
    obj, view = _prop() if action in ("move", "material") else key_light(), bpy.context.region_data
    for each in bpy.context.view_layer.objects:
        each.select_set(each == obj)
    placed, seen = obj.matrix_basis.copy(), view.view_matrix.copy()
    if action == "drag":
        return lambda share: setattr(obj, "matrix_basis", Matrix.Rotation(share * DRAG, 4, "Z") @ placed)
    if action == "move":
        return lambda share: setattr(obj, "matrix_basis", Matrix.Translation((share * MOVE, 0, 0)) @ placed)
    if action == "orbit":
        return lambda share: setattr(view, "view_matrix", seen @ Matrix.Rotation(share * ORBIT, 4, "Z"))
    names = ("Roughness",) if action == "material" else ("Emission Strength", "Strength")
    owner, name = (obj.data, "energy") if obj.type == "LIGHT" else (_input(obj.active_material, names), "default_value")
    value = getattr(owner, name)
    return lambda share: setattr(owner, name, value * DIMMED**share)


def _input(material: bpy.types.Material, names: tuple[str, ...]) -> Any:
    shader = material.node_tree.get_output_node("ALL").inputs[0].links[0].from_node
    return next(shader.inputs[name] for name in names if name in shader.inputs)


def frame(pose: Pose, share: float, shows: bool = False) -> float:
    start = time.perf_counter()
    pose(share)
    redraw(shows)
    return time.perf_counter() - start


def is_starting(preview: Any) -> bool:
    return bool(preview.status.startswith(("Starting", "Compiling materials")))


class Work:
    """Measures what the add-on does in a redraw, from the depsgraph's handlers to its last draw."""

    def __init__(self, addon: Callable[[str], Any]) -> None:
        self._seconds, self._addon, self._session = 0.0, addon, addon("ui.viewport.session").session
        handlers, events, labels = bpy.app.handlers, addon("ui.viewport.events"), addon("ui.viewport.labels")
        for index, handler in enumerate(map(self._timed, handlers.depsgraph_update_post)):
            # Blender passes as many arguments as a handler names.
            handlers.depsgraph_update_post[index] = handlers.persistent(lambda a, b, run=handler: run(a, b))
        events.unregister()
        labels.draw, self._session.draw = self._timed(labels.draw), self._timed(self._session.draw)
        events.register()

    def _timed(self, function: Callable[..., None]) -> Callable[..., None]:
        def timed(*arguments: Any, **named: Any) -> None:
            start = time.thread_time()
            function(*arguments, **named)
            self._seconds += time.thread_time() - start

        return timed

    def counts(self, pose: Pose, share: float) -> dict[str, float]:
        """A read-back waits if the frame has drawn anything before it."""
        counts, texture = self._session.device.counts, self._addon("gfx.textures").Texture

        def counted_read(self: Any, read: Callable[[Any], Any] = texture.read) -> Any:
            counts["waited"] += counts["draws"] > 0
            return read(self)

        counts.clear()
        with mock.patch.object(texture, "read", counted_read):
            seconds = frame(pose, share)
        return {"seconds": seconds, **{x: counts[x] for x in ("passes", "draws", "triangles", "rays", "waited")}}

    def python_seconds(self, pose: Pose, share: float) -> float:
        """Skips the draw calls and clears, in which a software driver does a GPU's work. That spoils the picture."""
        device, drawing_to = self._session.device, self._session.device.drawing_to
        skipped: Any = {
            "draw": lambda program, *_: program.commit(),
            "drawing_to": lambda *colors, clear=False, **rest: drawing_to(*colors, **rest),
        }
        self._seconds = 0.0
        with mock.patch.multiple(device, **skipped):
            frame(pose, share)
        return self._seconds
