"""The world in the hand: a Sky Texture's sun, or an HDRI."""

import math
from typing import Any

import numpy as np
from mathutils import Matrix, Vector

from ....edits.editor import Editor
from ....edits.sharing import own
from ....geometry import environment
from ....scene.emission import TURN
from ....scene.nodes import link_into
from ....scene.snapshot import LUMINANCE
from ....scene.world import WorldReader, world_of
from .handle import Handle


def world_texture(world: Any) -> Any:
    """Returns the Sky Texture or the Environment Texture that a tool can turn."""
    nodes = world.node_tree.nodes if world and world.node_tree else ()
    used = (node for node in nodes if node.type in ("TEX_SKY", "TEX_ENVIRONMENT") and node.outputs[0].is_linked)
    return next((node for node in used if node.type == "TEX_SKY" or node.image), None)


def world_handle(editor: Editor) -> Handle:
    world = own(editor, world_of(editor.scene, editor.layer), [editor.scene])
    texture = world_texture(world)
    return SkyHandle(editor, texture) if texture.type == "TEX_SKY" else HdriHandle(editor, world, texture)


class SkyHandle(Handle):
    def __init__(self, editor: Editor, sky: Any) -> None:
        super().__init__(editor)
        self._sky = sky

    def aim(self, pivot: Vector, way: Vector, distance: float) -> None:
        self.editor.set(self._sky, "sun_rotation", math.atan2(way.x, way.y))
        self.editor.set(self._sky, "sun_elevation", math.asin(min(max(way.z, 0), 1)))
        self.editor.set(self._sky, "sun_direction", way)


class HdriHandle(Handle):
    """It turns the map about the vertical alone, so that the horizon stays level."""

    def __init__(self, editor: Editor, world: Any, texture: Any) -> None:
        super().__init__(editor)
        self._brightest, link = _brightest_way(world), link_into(texture.inputs["Vector"])
        self._mapping: Any = link and link.from_node
        if not (link and self._mapping.type == "MAPPING" and not self._mapping.inputs["Rotation"].is_linked):
            self._mapping = editor.insert_node(texture.inputs["Vector"], "ShaderNodeMapping", TURN)
        if not link:
            editor.insert_node(self._mapping.inputs["Vector"], "ShaderNodeTexCoord", TURN, "Generated")
        self._start = self._mapping.inputs["Rotation"].default_value.copy()

    def aim(self, pivot: Vector, way: Vector, distance: float) -> None:
        turn = Matrix.Rotation(math.atan2(way.y, way.x) - math.atan2(self._brightest.y, self._brightest.x), 3, "Z")
        start, is_inverse = self._start.to_matrix(), self._mapping.vector_type == "TEXTURE"
        rotation = (turn @ start if is_inverse else start @ turn.inverted()).to_euler("XYZ", self._start)
        self.editor.set(self._mapping.inputs["Rotation"], "default_value", rotation)


def _brightest_way(world: Any) -> Vector:
    """A high power of the radiance lets a sun or a window outweigh a wide dim sky."""
    (reader := WorldReader(wait=True)).read(world)
    if reader.light is None or reader.light.environment is None:
        return Vector((1, 0, 0))
    weights = (reader.light.environment.radiance @ LUMINANCE).astype(np.float64) ** 4
    rows, columns = weights.shape
    ways = environment.directions((np.arange(columns) + 0.5) / columns, (np.arange(rows)[:, None] + 0.5) / rows)
    return Vector(np.einsum("yx,yxi->i", weights / weights.max(), ways) @ environment.map_axes(reader.light))
