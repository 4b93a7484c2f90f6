"""The world as a light: a map of its radiance, with the rotation and the strength kept apart so that they stay live."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..errors import SoftShadowError
from . import images, known, working_space
from .nodes import Source, fingerprint, unwrap_mappings, upstream
from .shader_tree import ShaderTree
from .shading import Surroundings, read_world_nodes, read_world_volume
from .snapshot import Array, Environment, Flag, Kind, Light, Note, Sun, Volume, vec3
from .world_bake import RAYS, Bake

MAP_WIDTH = 1024  # texels: a third of a degree each, which resolves the sun's disc
BACKDROP_WIDTH = 4096
FEW_BOUNCES = 3  # The light of later bounces is too faint for it to matter how much of it is cut.
WHITE = Environment(np.ones((32, 64, 3), np.float32))
_FLAGS = {"diffuse": Flag.DIFFUSE, "glossy": Flag.GLOSSY, "transmission": Flag.TRANSMISSION, "scatter": Flag.VOLUME}


def world_of(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> Any:
    """Returns the world that lights a view layer, or None."""
    return getattr(layer, "world_override", None) or scene.world


class WorldReader:
    """A colour or a plain HDRI is read directly. Any other node tree is rendered by Cycles, in another process."""

    def __init__(self, wait: bool, ray: str = "diffuse") -> None:
        """It reads the world as one of the kinds of ray in `RAYS` sees it."""
        self.light: Light | None = None
        self.notes: list[Note] = []
        self.has_pattern = False  # Its map is rendered from textures that may have finer detail.
        self._wait, self._ray = wait, ray
        self._key: Any = None  # what `_environment` shows, or will once `_bake` is done
        self._environment: Environment | None = None
        self._failure = ""
        self._bake: Bake | None = None

    @property
    def is_baking(self) -> bool:
        return self._bake is not None

    @property
    def has_news(self) -> bool:
        return self._bake is not None and self._bake.is_done

    def forget_image(self, uid: int | None = None) -> None:
        """Forgets one image, or all."""
        if self._key and (uid is None or self._key[0] in (uid, "nodes")):
            self._key = None

    def read(self, world: bpy.types.World | None, tree: ShaderTree | None = None) -> None:
        self.light, self.notes, self.has_pattern = None, [], False
        visibility = getattr(world, "cycles_visibility", None)
        rays = sum(flag.value for name, flag in _FLAGS.items() if getattr(visibility, name, True))
        is_seen = getattr(visibility, "camera", True) if self._ray == "camera" else rays
        found = self._radiance(world, tree or ShaderTree(world)) if world and is_seen else None
        if found is None or found[0] is WHITE:
            self._bake, self._key, self._environment = None, None, None
        if world and found and found[0] and found[1].any():
            environment, color, to_map = found
            axes: dict[str, Any] = {"axis_u": vec3(to_map[0]), "axis_v": vec3(to_map[1]), "direction": vec3(-to_map[2])}
            # Cycles finds a world mostly by rays that leave the surface, and a translucent one's are transmitted too.
            rays += Flag.FRONT_ONLY.value * (not rays & Flag.TRANSMISSION)
            axes["rays"], axes["group"] = rays, world.original.lightgroup
            # Max Bounces limits only the light that Cycles samples, and it does not sample an even sky.
            if environment is not WHITE:
                axes["max_bounces"] = getattr(getattr(world, "cycles", None), "max_bounces", Light.max_bounces)
            if axes.get("max_bounces", FEW_BOUNCES) < FEW_BOUNCES:
                self.notes.append(
                    Note(world.name, "the part of its light that Cycles lets pass its Max Bounces left out")
                )
            self.light = Light(world.name, Kind.WORLD, vec3(color), environment=environment, **axes)

    def _radiance(self, world: bpy.types.World, tree: ShaderTree) -> tuple[Environment | None, Array, Array] | None:
        """The map, what multiplies it, and the rotation from the world's space to the map's."""
        closure = tree.output()
        if closure is None:
            return WHITE, np.array(world.color), np.eye(3)
        whole, closure = closure, _branch(closure, self._ray)
        if closure.node is None:  # A colour may stand for a shader.
            return None if (plain := closure.color()) is None else (WHITE, plain, np.eye(3))
        if missing := missing_image(closure):
            self.notes.append(Note(world.name, f"{missing}, so the world gives no light"))
            return None

        strength = closure.input("Strength").number() if closure.type in ("BACKGROUND", "EMISSION") else None
        source = closure if strength is None else closure.input("Color")
        color = np.full(3, 1.0 if strength is None else strength)
        if (constant := source.color()) is not None:
            return WHITE, color * constant, np.eye(3)
        mapping, to_map = _shared_rotation(source)
        if _is_plain_hdri(source, mapping):
            if (key := images.identity(source.node.image)) != self._key:
                width = BACKDROP_WIDTH if self._ray == "camera" else MAP_WIDTH
                self._adopt(images.read_image(source.node.image, width))
                self._bake, self._key, self._failure = None, key, ""
        else:
            if tree.is_inlined:  # The worker could not find these nodes in the world's own tree.
                source, strength, mapping, color, to_map = whole, None, None, np.ones(3), np.eye(3)
            now = bpy.context.scene.frame_current if any(x.type == "INPUT_SCENE_TIME" for x in upstream(source)) else 0
            nodes = fingerprint(source, mapping and mapping.node)
            key = ("nodes", world.name_full, strength is None, nodes, now, working_space.name())
            self._follow_bake(world, key, strength is not None, mapping)
            self.has_pattern = any(map(_is_pattern, upstream(source)))
        if any(map(_follows_camera, upstream(closure))):
            what = "its" if self._ray == "camera" else "in its light and reflections,"
            self.notes.append(Note(world.name, f"{what} camera and window coordinates left out"))
        if self._failure:
            self.notes.append(Note(world.name, self._failure))
        return self._environment, color, to_map

    def _adopt(self, radiance: Array, sun: Sun | None = None) -> None:
        """An equal map stays as it is: Blender also reports an image when it saves a copy of the file elsewhere."""
        old, new = self._environment, _environment(radiance, sun)
        if not (old and new and np.array_equal(old.radiance, new.radiance) and not (old.sun or new.sun)):
            self._environment = new

    def _follow_bake(self, world: bpy.types.World, key: Any, unit_strength: bool, mapping: Source | None) -> None:
        try:
            # One bake at a time: while a slider is dragged, the map follows as fast as Cycles can.
            if self._bake and self._bake.is_done:
                bake, self._bake = self._bake, None
                self._adopt(*bake.result())
            if key != self._key and self._bake is None:
                self._key, self._failure = key, ""
                bake = Bake(world.original, unit_strength, mapping.node.name if mapping else "", self._ray)
                if self._wait:
                    self._adopt(*bake.result())
                else:
                    self._bake = bake
        except SoftShadowError as error:
            self._environment, self._failure = None, str(error)


class Worlds:
    """Reads a world once for each kind of ray that it looks different to."""

    def __init__(self, wait: bool) -> None:
        self.lights: list[Light] = []
        self.backdrop: Light | None = None
        self.haze: Volume | None = None
        self.notes: list[Note] = []
        self._readers = {ray: WorldReader(wait, ray) for ray in RAYS}

    @property
    def is_baking(self) -> bool:
        return any(each.is_baking for each in self._readers.values())

    @property
    def has_news(self) -> bool:
        return any(each.has_news for each in self._readers.values())

    def forget_image(self, uid: int | None) -> None:
        for each in self._readers.values():
            each.forget_image(uid)

    def read(self, world: bpy.types.World | None, with_materials: bool, surroundings: Surroundings) -> None:
        tree = ShaderTree(world) if world else None
        nodes = list(upstream(closure)) if (closure := tree.output() if tree else None) else []
        asked = {each.output for each in nodes if each.type == "LIGHT_PATH"}
        differs = {
            "camera": _looks_different(world, closure),
            "glossy": bool(asked & (RAYS["glossy"] ^ RAYS["diffuse"])),
        }
        own = {"diffuse", *(ray for ray in differs if differs[ray] and with_materials)}
        is_projected = "camera" in own and any(map(_follows_camera, nodes))
        projected = _projected(world, closure, surroundings) if world and closure and is_projected else None
        for ray, reader in self._readers.items():
            reader.read(world if ray in own and not (projected and ray == "camera") else None, tree)
        self.notes = [note for each in self._readers.values() for note in each.notes]
        self.haze = None
        if world and tree:
            self.haze, omitted = read_world_volume(world, tree, surroundings, with_materials)
            omitted += [*tree.unknown(), *known.unknown_settings("world", world)]
            omitted += ["its attributes of the view layer"] * any(_is_of_view_layer(each.node) for each in nodes)
            self.notes += [Note(world.name, f"{each} left out") for each in omitted]
        diffuse, glossy, camera = (self._readers[ray if ray in own else "diffuse"].light for ray in RAYS)
        lights = [diffuse]
        if "glossy" in own:
            blurred = int(Flag.DIFFUSE | Flag.VOLUME)
            lights = [diffuse and replace(diffuse, rays=diffuse.rays & blurred)]
            lights.append(glossy and replace(glossy, rays=glossy.rays & ~blurred, copy=1))
        wanted = Flag.SCATTERED | Flag.VOLUME if with_materials else Flag.DIFFUSE
        self.lights = [light for light in lights if light and light.rays & wanted]
        self.backdrop = (projected or camera) if with_materials else None
        if world and self.backdrop and self._readers["camera" if "camera" in own else "diffuse"].has_pattern:
            self.notes.append(Note(world.name, "its textures' detail finer than a degree left out"))
        if world and with_materials and (unread := asked - set().union(*RAYS.values()) - {"Is Shadow Ray"}):
            self.notes.append(Note(world.name, f"Light Path's {' and '.join(sorted(unread))} left out"))


def _projected(world: bpy.types.World, closure: Source, surroundings: Surroundings) -> Light | None:
    """Returns the backdrop of a world that follows the camera, which no map could hold."""
    is_seen = getattr(getattr(world, "cycles_visibility", None), "camera", True)
    if not is_seen or (graph := read_world_nodes(world, closure, surroundings, "camera")) is None:
        return None
    return Light(
        world.name, Kind.WORLD, (1.0, 1.0, 1.0), environment=WHITE, graph=graph, group=world.original.lightgroup
    )


def _is_of_view_layer(node: Any) -> bool:
    return getattr(node, "attribute_type", "") == "VIEW_LAYER"


def _looks_different(world: bpy.types.World | None, closure: Source | None) -> bool:
    """Tells whether the camera needs a map of its own: another than that which gives light, or a finer one."""
    visibility = getattr(world, "cycles_visibility", None)
    if visibility and not (visibility.camera and visibility.diffuse):
        return True
    nodes = list(upstream(closure)) if closure else []
    if closure and closure.type in ("BACKGROUND", "EMISSION") and not missing_image(closure):
        source = closure.input("Color")
        if _is_plain_hdri(source, _shared_rotation(source)[0]) and source.node.image.original.size[0] > MAP_WIDTH:
            return True
    return any(each.type == "LIGHT_PATH" or _follows_camera(each) for each in nodes)


def _branch(closure: Source, ray: str) -> Source:
    """Many worlds show the camera one thing and light the scene with another. A plain branch needs no render."""
    if closure.type != "MIX_SHADER":
        return closure
    switch = closure.input(0)
    if switch.type != "LIGHT_PATH":
        return closure
    branch = closure.input(1 + (switch.output in RAYS[ray]))
    if branch.type in ("BACKGROUND", "EMISSION") and branch.input("Strength").number() is not None:
        source = branch.input("Color")
        if source.node is None or (not missing_image(branch) and _is_plain_hdri(source, _shared_rotation(source)[0])):
            return branch
    return branch if branch.node is None else closure


def _is_pattern(source: Source) -> bool:
    return source.type.startswith("TEX_") and source.type not in ("TEX_COORD", "TEX_SKY", "TEX_GRADIENT")


def _follows_camera(source: Source) -> bool:
    return source.type == "CAMERA" or (source.type == "TEX_COORD" and source.output in ("Window", "Camera"))


def missing_image(closure: Source) -> str:
    """Returns what is wrong with the first image that cannot be read, if there is one."""
    for each in upstream(closure):
        if each.type in ("TEX_ENVIRONMENT", "TEX_IMAGE") and images.is_missing(image := each.node.image):
            return f"image '{image.filepath or image.name}' is missing or unreadable" if image else "no image is set"
    return ""


def _environment(radiance: Array, sun: Sun | None = None) -> Environment | None:
    radiance = images.sanitised(radiance)
    height, width = radiance.shape[:2]
    if width != 2 * height or height < 32:  # Stretch it to the usual proportions.
        rows = max(height, (width + 1) // 2, 32)
        radiance = radiance[np.arange(rows) * height // rows][:, np.arange(2 * rows) * width // (2 * rows)]
    return Environment(radiance.astype(np.float32), sun) if radiance.any() else None


def _is_direction(source: Source) -> bool:
    return source.type == "TEX_COORD" and source.output == "Generated"


def _shared_rotation(source: Source) -> tuple[Source | None, Array]:
    """The Mapping node that only turns the whole world, if there is one, and its matrix."""
    nodes = list(upstream(source))
    mappings = [each for each in nodes if each.type == "MAPPING"]
    if len(mappings) != 1 or mappings[0].groups:
        return None, np.eye(3)
    mapping = mappings[0]
    coordinates, matrix = unwrap_mappings(mapping)
    turn = matrix[:3, :3]
    is_rotation = np.allclose(turn @ turn.T, np.eye(3), atol=1e-5) and not matrix[:3, 3].any()
    for each in nodes:
        looks_around = each.type.startswith("TEX_") or each.type in (
            "NEW_GEOMETRY",
            "CAMERA",
            "FRESNEL",
            "LAYER_WEIGHT",
        )
        feeds = [feed.node for feed in each.inputs()]
        if each.node == coordinates.node or each.node == mapping.node:
            continue
        if coordinates.node in feeds or each.type == "TEX_SKY" or (looks_around and mapping.node not in feeds):
            return None, np.eye(3)
    return (mapping, turn) if _is_direction(coordinates) and is_rotation else (None, np.eye(3))


def _is_plain_hdri(source: Source, mapping: Source | None) -> bool:
    if source.type != "TEX_ENVIRONMENT" or source.node.projection != "EQUIRECTANGULAR":
        return False
    vector, legacy = source.input("Vector"), source.node.texture_mapping
    unmapped = not any(legacy.rotation) and not any(legacy.translation) and tuple(legacy.scale) == (1, 1, 1)
    direct = vector.node is None or _is_direction(vector) or (mapping is not None and vector.node == mapping.node)
    return unmapped and direct and (legacy.mapping_x, legacy.mapping_y, legacy.mapping_z) == ("X", "Y", "Z")
