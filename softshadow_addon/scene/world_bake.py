"""Has Cycles render a world's nodes into a map. It runs in another Blender, so the user's file is not touched."""

import math
from pathlib import Path

import bpy
import numpy as np

from ..worker import Worker
from .cycles import render_to_array, use_cycles
from .nodes import output_of
from .snapshot import Array

WIDTH = 512  # texels
SAMPLES = 16  # per texel: enough for several to hit a sun of half a degree
HOT_SAMPLES = 1024  # per texel around such a sun, whose energy must not be left to luck
HOT_RADIUS = 3  # texels
HOT_SPOTS = 3
HOT_CONTRAST = 200  # times the map's mean


class Bake:
    def __init__(self, world: bpy.types.World, unit_strength: bool, mapping: str) -> None:
        """`mapping` names a Mapping node to skip, and `unit_strength` resets the last node's strength."""
        self._worker = Worker(f"render the world '{world.name}'")
        bpy.data.libraries.write(str(self._worker.folder / "world.blend"), {world}, path_remap="ABSOLUTE")
        frame = bpy.context.scene.frame_current
        self._worker.start(bake, unit_strength=unit_strength, mapping=mapping, frame=frame)

    @property
    def is_done(self) -> bool:
        return self._worker.is_done

    def result(self) -> Array:
        self._worker.wait()
        return np.load(self._worker.folder / "world.npy")


def bake(folder: Path, unit_strength: bool, mapping: str, frame: int) -> None:
    """The worker's side."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    with bpy.data.libraries.load(str(folder / "world.blend")) as (stored, loaded):
        loaded.worlds = stored.worlds[:1]
    scene = bpy.context.scene
    scene.world = world = loaded.worlds[0]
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
    _light_as_diffuse_rays_see_it([world.node_tree, *bpy.data.node_groups])
    world.cycles_visibility.camera, world.cycles.sampling_method = True, "NONE"

    camera = bpy.data.cameras.new("Panorama")
    camera.type, camera.panorama_type = "PANO", "EQUIRECTANGULAR"
    scene.camera = bpy.data.objects.new("Panorama", camera)
    scene.camera.rotation_euler = (math.pi / 2, 0, -math.pi / 2)  # Then the picture is laid out as an HDRI is.
    scene.collection.objects.link(scene.camera)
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
    np.save(folder / "world.npy", radiance)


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


def _light_as_diffuse_rays_see_it(trees: list[bpy.types.NodeTree]) -> None:
    """Many worlds show the camera one thing and light the scene with another."""
    for tree in trees:
        for link in [each for each in tree.links if each.from_node.type == "LIGHT_PATH"]:
            value = tree.nodes.new("ShaderNodeValue").outputs[0]
            value.default_value = float(link.from_socket.name in ("Is Diffuse Ray", "Is Reflection Ray", "Ray Depth"))
            tree.links.new(value, link.to_socket)
