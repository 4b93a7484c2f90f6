"""Has Cycles render a world's nodes into a map. It runs in another Blender, so the user's file is not touched."""

import math
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ..worker import Worker
from . import working_space
from .cycles import render_to_array, use_cycles
from .images import sanitised
from .nodes import output_of, upstream
from .snapshot import Array, Sun

WIDTH = 512  # texels
SAMPLES = 16  # Each texel gets this many, so that several hit a sun of half a degree.
HOT_SAMPLES = 1024  # Texels around such a sun get this many, as its energy must not be left to luck.
HOT_RADIUS = 3  # texels
HOT_SPOTS = 3
HOT_CONTRAST = 200  # A texel is that hot at this many times the map's mean.
SUN_PIXELS, SUN_MARGIN = 32, 1.2  # A Sky Texture's sun gets a picture of this side, which is this much wider than it.
# These outputs of the Light Path node are 1 for each kind of ray that a world is read for.
RAYS = {
    "diffuse": {"Is Diffuse Ray", "Is Reflection Ray", "Ray Depth"},
    "glossy": {"Is Glossy Ray", "Is Reflection Ray", "Ray Depth"},
    "camera": {"Is Camera Ray"},
}


class Bake:
    def __init__(self, world: bpy.types.World, unit_strength: bool, mapping: str, ray: str) -> None:
        """`mapping` names a Mapping node to skip, and `unit_strength` resets the last node's strength."""
        self._worker = Worker(f"render the world '{world.name}'")
        bpy.data.libraries.write(str(self._worker.folder / "world.blend"), {world}, path_remap="ABSOLUTE")
        clock = (scene := bpy.context.scene).frame_current, scene.render.fps, scene.render.fps_base
        options = {"unit_strength": unit_strength, "mapping": mapping, "ray": ray}
        self._worker.start(bake, clock=clock, space=working_space.name(), **options)

    @property
    def is_done(self) -> bool:
        return self._worker.is_done

    def result(self) -> tuple[Array, Sun | None]:
        self._worker.wait()
        with np.load(self._worker.folder / "world.npz") as stored:
            rest = sanitised(stored["radiance"])
            if "power" not in stored or not stored["power"].any():
                return rest, None
            sun = Sun(stored["direction"], float(stored["half_angle"]), sanitised(stored["power"]), rest)
        return _with_sun(sun), sun


def bake(folder: Path, unit_strength: bool, mapping: str, ray: str, clock: tuple[int, int, float], space: str) -> None:
    """The worker's side. `clock` has the frame and the frame rate's two numbers, and `space` is the working space."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    working_space.use(space)
    with bpy.data.libraries.load(str(folder / "world.blend")) as (stored, loaded):
        loaded.worlds = stored.worlds[:1]
    scene = bpy.context.scene
    scene.world = world = loaded.worlds[0]
    frame, scene.render.fps, scene.render.fps_base = clock
    scene.frame_set(frame)
    for block in (world, world.node_tree):
        block.animation_data_clear()
    closure = output_of(world)
    if unit_strength and closure:
        _set_input(closure.node, "Strength", 1.0)
    if mapping:
        world.node_tree.nodes[mapping].mute = True
    for link in world.node_tree.get_output_node("CYCLES").inputs["Volume"].links:
        world.node_tree.links.remove(link)
    _answer_light_paths([world.node_tree, *bpy.data.node_groups], RAYS[ray])
    world.cycles_visibility.camera, world.cycles.sampling_method = True, "NONE"

    camera = bpy.data.cameras.new("Panorama")
    camera.type, camera.panorama_type = "PANO", "EQUIRECTANGULAR"
    scene.camera = bpy.data.objects.new("Panorama", camera)
    scene.camera.rotation_euler = (math.pi / 2, 0, -math.pi / 2)  # Then the picture is laid out as an HDRI is.
    scene.collection.objects.link(scene.camera)
    sun = _take_out_sun(scene)
    radiance = _panorama(scene, 0, 0, WIDTH, WIDTH // 2, SAMPLES)

    brightness = np.nan_to_num(radiance.max(2))
    threshold = HOT_CONTRAST * brightness.mean()
    for _ in range(HOT_SPOTS):
        y, x = np.unravel_index(brightness.argmax(), brightness.shape)
        if brightness[y, x] <= threshold:
            break
        rows = np.arange(max(y - HOT_RADIUS, 0), min(y + HOT_RADIUS + 1, WIDTH // 2))
        columns = np.arange(x - HOT_RADIUS, x + HOT_RADIUS + 1)
        patch = np.ix_(rows, columns % WIDTH)
        radiance[patch], brightness[patch] = (
            _panorama(scene, columns[0], rows[0], len(columns), len(rows), HOT_SAMPLES),
            0,
        )
    np.savez(folder / "world.npz", radiance=radiance, **sun)


def _take_out_sun(scene: bpy.types.Scene) -> dict[str, Any]:
    """Switches a Sky Texture's sun off, and measures what that takes away. The map's texels would blur its shadows,
    and its samples could miss it."""
    closure = output_of(scene.world)
    skies = [each.node for each in upstream(closure) if each.type == "TEX_SKY"] if closure else []
    sky = next((each for each in skies if each.sun_disc and each.sky_type not in ("PREETHAM", "HOSEK_WILKIE")), None)
    if sky is None or any(sky.texture_mapping.rotation) or sky.sun_size > SUN_PIXELS * math.tau / WIDTH:
        return {}
    up, around, half_angle = sky.sun_elevation, sky.sun_rotation, max(sky.sun_size, 1e-4) / 2
    direction = Vector((math.cos(up) * math.sin(around), math.cos(up) * math.cos(around), math.sin(up)))
    panorama, close_up = scene.camera, bpy.data.objects.new("Sun", bpy.data.cameras.new("Sun"))
    scene.collection.objects.link(close_up)
    scene.camera, close_up.rotation_euler = close_up, direction.to_track_quat("-Z", "Y").to_euler()
    width = 2 * SUN_MARGIN * math.tan(half_angle)
    close_up.data.lens = close_up.data.sensor_width / width
    use_cycles(scene, (SUN_PIXELS, SUN_PIXELS), SAMPLES)
    scene.render.film_transparent, scene.cycles.pixel_filter_type = False, "BOX"
    images = []
    for sky.sun_disc in (True, False):
        images.append(render_to_array(scene)[..., :3].astype(float))
    scene.camera = panorama
    power = (images[0] - images[1]).mean((0, 1)) * width**2
    return {"direction": direction[:], "half_angle": half_angle, "power": power}


def _with_sun(sun: Sun) -> Array:
    (x, y, z), radiance, step = sun.direction, sun.rest.copy(), math.tau / WIDTH
    row = min(int(math.acos(-min(max(z, -1), 1)) / step), WIDTH // 2 - 1)
    solid_angle = step * (math.cos(row * step) - math.cos((row + 1) * step))
    radiance[row, int((math.pi - math.atan2(y, x)) / step) % WIDTH] += sun.power / solid_angle
    return radiance


def _panorama(scene: bpy.types.Scene, x: int, y: int, width: int, height: int, samples: int) -> Array:
    """A window of the map, bottom row first."""
    camera, step = scene.camera.data, math.tau / WIDTH
    # Longitudes stop at +-pi, so the camera turns to the window instead.
    scene.camera.rotation_euler.z = -math.pi / 2 - (x + width / 2 - WIDTH / 2) * step
    camera.longitude_min, camera.longitude_max = -width * step / 2, width * step / 2
    camera.latitude_min, camera.latitude_max = y * step - math.pi / 2, (y + height) * step - math.pi / 2
    use_cycles(scene, (width, height), samples)
    scene.render.film_transparent, scene.cycles.pixel_filter_type = False, "BOX"
    return render_to_array(scene)[::-1, :, :3].copy()


def _set_input(node: bpy.types.Node, name: str, value: float) -> None:
    for link in node.inputs[name].links:
        node.id_data.links.remove(link)
    node.inputs[name].default_value = value


def _answer_light_paths(trees: list[bpy.types.NodeTree], ones: set[str]) -> None:
    """Many worlds show the camera one thing and light the scene with another."""
    for tree in trees:
        for link in [each for each in tree.links if each.from_node.type == "LIGHT_PATH"]:
            value = tree.nodes.new("ShaderNodeValue").outputs[0]
            value.default_value = float(link.from_socket.name in ones)
            tree.links.new(value, link.to_socket)
