"""Views, from a camera or a viewport."""

import bpy
import numpy as np

from ..errors import SoftShadowError
from .reader import SceneReader
from .render_depsgraph import check_camera
from .snapshot import Lens, Snapshot, View

NEAREST_FOCUS = 1e-5  # Cycles focuses no nearer than this, and opens no wider than this f-stop.


def output_size(scene: bpy.types.Scene) -> tuple[int, int]:
    render = scene.render
    share = render.resolution_percentage
    return max(1, render.resolution_x * share // 100), max(1, render.resolution_y * share // 100)


def camera_view(
    depsgraph: bpy.types.Depsgraph, size: tuple[int, int], engine: bpy.types.RenderEngine | None = None
) -> View:
    """An `engine` knows the camera that is being rendered, and which of its eyes."""
    scene = depsgraph.scene_eval
    check_camera(scene)
    camera = ((engine and engine.camera_override) or scene.camera).evaluated_get(depsgraph)
    projection = camera.calc_matrix_camera(
        depsgraph, x=size[0], y=size[1], scale_x=scene.render.pixel_aspect_x, scale_y=scene.render.pixel_aspect_y
    )
    projection, to_world = np.array(projection, np.float64), np.array(camera.matrix_world, np.float64)
    if engine and scene.render.use_multiview:
        to_world = np.array(engine.camera_model_matrix(camera, use_spherical_stereo=False), np.float64).reshape(4, 4)
        shift = engine.camera_shift_x(camera, use_spherical_stereo=False) - camera.data.shift_x
        # A shift is a share of the side that the sensor is fitted to.
        tallness = projection[0, 0] / projection[1, 1]
        fitted = {"AUTO": max(tallness, 1), "HORIZONTAL": 1, "VERTICAL": tallness}[camera.data.sensor_fit]
        projection[0] -= 2 * shift * fitted * projection[3]
    if not np.linalg.det(to_world):
        raise SoftShadowError(f"Camera '{camera.name}' has a scale of zero")
    to_world[:3, :3] /= np.linalg.norm(to_world[:3, :3], axis=0)
    return View(np.linalg.inv(to_world), projection, size, lens=lens_of(camera))


def focal_length(camera: bpy.types.Camera) -> float:
    """Returns the length that Cycles divides by the f-stop."""
    return 1.0 if camera.type == "ORTHO" else camera.lens / 1000


def lens_of(camera: bpy.types.Object) -> Lens | None:
    """The camera must be evaluated."""
    if camera.type != "CAMERA" or not (dof := camera.data.dof).use_dof:
        return None
    focus = dof.focus_distance
    if target := dof.focus_object:
        bone = target.pose.bones.get(dof.focus_subtarget) if target.pose else None
        place = (target.matrix_world @ bone.matrix if bone else target.matrix_world).translation
        focus = abs((place - camera.matrix_world.translation).dot(camera.matrix_world.col[2].xyz.normalized()))
    radius, blades = focal_length(camera.data) / (2 * max(dof.aperture_fstop, NEAREST_FOCUS)), dof.aperture_blades
    shape = blades if blades >= 3 else 0, dof.aperture_rotation, dof.aperture_ratio
    return Lens(radius, max(focus, NEAREST_FOCUS), *shape) if np.isfinite([radius, focus]).all() and radius else None


def read_shot(
    depsgraph: bpy.types.Depsgraph, size: tuple[int, int], with_materials: bool = False
) -> tuple[Snapshot, View]:
    """The scene and its camera, for a picture that makes no sense without a light."""
    snapshot = SceneReader().read(depsgraph, with_materials=with_materials)
    if not snapshot.lights and not snapshot.backdrop:
        causes = "".join(f" ({note})" for note in snapshot.notes[:3])
        raise SoftShadowError(
            f"Scene '{depsgraph.scene.name}' has no lights, nothing that shines and a black world: add a light{causes}"
        )
    return snapshot, camera_view(depsgraph, size)


def region_view(context: bpy.types.Context) -> View:
    """Through a camera, window coordinates span that camera's frame, and the view has its lens."""
    region, data, camera, whole, lens = context.region, context.region_data, context.space_data.camera, None, None
    if data.view_perspective == "CAMERA" and camera and camera.type == "CAMERA":
        render = context.scene.render
        sides = {"x": render.resolution_x, "y": render.resolution_y}
        aspect = {"scale_x": render.pixel_aspect_x, "scale_y": render.pixel_aspect_y}
        whole = np.array(camera.calc_matrix_camera(context.view_layer.depsgraph, **sides, **aspect), float)
        lens = lens_of(camera.evaluated_get(context.view_layer.depsgraph))
    matrices = np.array(data.view_matrix, float), np.array(data.window_matrix, float)
    return View(*matrices, (region.width, region.height), whole=whole, lens=lens)
