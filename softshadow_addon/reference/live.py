"""Cycles' picture of a viewport, rendered from a copy of the open file by a second Blender."""

import re
from dataclasses import astuple
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..edits.editor import Editor
from ..edits.gains import apply_gains
from ..files import save_copy
from ..scene.camera import focal_length
from ..scene.mixing import Gains
from ..scene.snapshot import Array, Lens, View
from ..worker import Worker
from .as_is import AsIs, render_as_is
from .devices import chosen_device, cpu_note, use_device
from .full import render_full


class LiveReference:
    def __init__(self, context: bpy.types.Context, view: View, gains: Gains, samples: int, is_full: bool) -> None:
        """The `gains` are by objects' full names. Unless it `is_full`, it is of direct light alone."""
        self._worker = Worker("render the view in Cycles")
        save_copy(self._worker.folder / "view.blend")
        space, layer = context.space_data, context.view_layer
        self._worker.start(
            render_view,
            scene=context.scene.name,
            layer=layer.name,
            hidden=[obj.name_full for obj in layer.objects if not obj.visible_get(viewport=space)],
            gains=dict(gains),
            matrices=[view.to_view.tolist(), view.projection.tolist()],
            lens=view.lens and astuple(view.lens),
            size=view.size,
            samples=samples,
            is_full=is_full,
            device=chosen_device(context.scene),
        )

    @property
    def is_done(self) -> bool:
        return self._worker.is_done

    @property
    def progress(self) -> float:
        try:
            return float((self._worker.folder / "progress").read_text("utf-8"))
        except (OSError, ValueError):
            return 0.0

    def result(self) -> tuple[AsIs, str]:
        """The result has a note if it was not the user's device that rendered it, or lacks a fader."""
        self._worker.wait()
        return AsIs.load(self._worker.folder / "view.npz"), (self._worker.folder / "note").read_text("utf-8")

    def stop(self) -> None:
        self._worker.stop()


def render_view(
    folder: Path,
    scene: str,
    layer: str,
    hidden: list[str],
    gains: Gains,
    matrices: Any,
    lens: Any,
    size: Any,
    samples: int,
    is_full: bool,
    device: dict[str, Any] | None,
) -> None:
    """The worker's side."""

    def render(device: dict[str, Any] | None) -> str:
        bpy.ops.wm.open_mainfile(filepath=str(folder / "view.blend"), load_ui=False, use_scripts=False)
        copy = bpy.data.scenes[scene]
        for each in copy.view_layers:
            each.use = each.name == layer
        _render_as_the_viewport_shows(copy, set(hidden), {each.id for each in gains if not any(gains[each])})
        left = apply_gains(Editor(copy, copy.view_layers[layer], is_scratch=True), gains)
        _place_camera(copy, np.array(matrices[0]), np.array(matrices[1]), size)
        if lens:
            _focus(copy.camera.data, Lens(*lens))
        notes = [
            use_device(copy, device),
            *(f"Cycles lacks the mix of {x or 'the world'}: {y}" for x, y in left.items()),
        ]
        _report_progress(folder)
        kind = render_full if is_full else render_as_is
        next(kind(copy, tuple(size), samples, [copy.frame_current])).save(folder / "view.npz")
        return ". ".join(filter(None, notes))

    try:
        note = render(device)
    except RuntimeError as error:
        if device is None:
            raise
        render(None)
        note = cpu_note(f"the GPU failed ({' '.join(str(error).split())})")
    (folder / "note").write_text(note, "utf-8")


def _report_progress(folder: Path) -> None:
    renders: list[None] = []

    def report(text: str, *_: Any) -> None:
        if found := re.search(r"Sample (\d+)/(\d+)", text):
            (folder / "progress").write_text(str((len(renders) + int(found[1]) / int(found[2])) / 2), "utf-8")

    bpy.app.handlers.render_stats.append(report)
    bpy.app.handlers.render_complete.append(lambda *_: renders.append(None))


def _render_as_the_viewport_shows(scene: bpy.types.Scene, hidden: set[str], silenced: set[str]) -> None:
    for collection in bpy.data.collections:
        collection.hide_render = collection.hide_viewport
    # An object that is hidden where it stands still shows where a collection instance repeats it.
    instanced = {
        each for obj in bpy.data.objects if obj.instance_collection for each in obj.instance_collection.all_objects
    }
    for obj in bpy.data.objects:
        # A render evaluates animation anew, which would undo a move that has no keyframe yet.
        for block in (obj, obj.data):
            if animation := getattr(block, "animation_data", None):
                animation.action, animation.use_nla = None, False
        is_dark = obj.type == "LIGHT" and obj.name_full in silenced
        obj.visible_diffuse &= obj.name_full not in silenced
        obj.visible_glossy &= obj.name_full not in silenced
        obj.hide_render = obj.hide_viewport or is_dark or (obj.name_full in hidden and obj not in instanced)
        obj.show_instancer_for_render = obj.show_instancer_for_viewport
        obj.visible_camera &= obj.display_type not in ("WIRE", "BOUNDS") or _is_only_fog(obj)
        for modifier in obj.modifiers:
            modifier.show_render = modifier.show_viewport
            for viewport, render in (("levels", "render_levels"), ("steps", "render_steps")):
                if hasattr(modifier, render):
                    setattr(modifier, render, getattr(modifier, viewport))
    for curve in bpy.data.curves:
        curve.render_resolution_u = curve.render_resolution_v = 0
    for ball in bpy.data.metaballs:
        ball.render_resolution = ball.resolution
    for particles in bpy.data.particles:
        particles.rendered_child_count = particles.child_percent
    scene.render.simplify_subdivision_render = scene.render.simplify_subdivision


def _is_only_fog(obj: bpy.types.Object) -> bool:
    trees = [slot.material and slot.material.node_tree for slot in obj.material_slots]
    outputs = [tree and tree.get_output_node("CYCLES") for tree in trees]
    return bool(outputs) and all(each and not each.inputs["Surface"].is_linked for each in outputs)


def _place_camera(scene: bpy.types.Scene, to_view: Array, projection: Array, size: tuple[int, int]) -> None:
    camera = bpy.data.cameras.new("View")
    (x, _, x_skew, x_offset), (_, y, y_skew, y_offset), (*_, z, z_offset), _ = projection
    camera.sensor_fit, aspect, to_world = "HORIZONTAL", x / y, np.linalg.inv(to_view)
    if projection[3, 3]:
        # A viewport's near plane is behind its eye, where a camera's cannot be.
        near, far = (z_offset + 1) / z, (z_offset - 1) / z
        camera.type, camera.ortho_scale, camera.clip_start, camera.clip_end = "ORTHO", 2 / x, 1e-6, far - near
        camera.shift_x, camera.shift_y = -x_offset / 2, -y_offset / 2 * aspect
        to_world[:, 3] -= near * to_world[:, 2]
    else:
        camera.lens, camera.shift_x, camera.shift_y = camera.sensor_width * x / 2, x_skew / 2, y_skew / 2 * aspect
        camera.clip_start, camera.clip_end = z_offset / (z - 1), z_offset / min(z + 1, -1e-9)
    scene.camera = bpy.data.objects.new("View", camera)
    scene.camera.matrix_world = Matrix(to_world.tolist())
    scene.collection.objects.link(scene.camera)
    scene.timeline_markers.clear()
    scene.render.pixel_aspect_x = scene.render.pixel_aspect_y = 1


def _focus(camera: Any, lens: Lens) -> None:
    dof = camera.dof
    dof.use_dof, dof.focus_distance, dof.aperture_fstop = True, lens.focus, focal_length(camera) / (2 * lens.radius)
    dof.aperture_blades, dof.aperture_rotation, dof.aperture_ratio = lens.blades, lens.rotation, lens.ratio
