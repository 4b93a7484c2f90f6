"""Reads a scene's lighting into a look's state."""

from collections.abc import Collection, Iterator
from typing import Any

import bpy
import numpy as np

from ..edits import faders, references, transforms
from ..edits.editor import Editor
from ..scene.lighting import objects_in, uses
from ..scene.mixing import Mix
from ..scene.world import world_of
from . import values
from .state import MaterialState, Numbers, ObjectState, Place, State

_OF_OBJECT = """rotation_mode location rotation_euler rotation_quaternion rotation_axis_angle scale hide_render
hide_viewport visible_camera visible_diffuse visible_glossy visible_transmission visible_volume_scatter lightgroup"""
_OF_SCENE = "view_settings.exposure cycles.film_exposure"


def capture(editor: Editor, mix: Mix, known: Collection[Any] = ()) -> State:
    """The objects that are `known` from other looks count too, though they may be dark now."""
    scene, layer = editor.scene, editor.layer
    materials: dict[Any, dict[Any, None]] = {obj: {} for obj in scene.objects if obj in known}
    for use in uses(scene, layer):
        materials.setdefault(use.owner, {})
        materials.setdefault(use.source, {}).update(dict.fromkeys(use.materials))
    present = objects_in(scene)
    materials |= {obj: {} for obj in _rigs(set(materials)) if obj in present}
    around, world = Surroundings(layer), world_of(scene, layer)
    return State(
        [_object_state(editor, obj, own, around) for obj, own in materials.items()],
        values.of_light(world) if world else [],
        world != scene.world,
        values.settings_of(scene, _OF_SCENE),
        faders.recorded(editor, mix),
    )


def _object_state(editor: Editor, obj: Any, materials: Collection[Any], around: "Surroundings") -> ObjectState:
    return ObjectState(
        references.refer(editor, obj),
        values.settings_of(obj, _OF_OBJECT),
        Place(
            obj.parent and references.refer(editor, obj.parent),
            numbers(obj.matrix_parent_inverse),
            numbers(transforms.place_of(obj)),
            numbers(obj.matrix_world) if obj.visible_get(view_layer=editor.layer) else None,
        ),
        obj.hide_get(view_layer=editor.layer) if obj in around.members else None,
        around.of(obj),
        values.of_light(obj.data) if obj.type == "LIGHT" else None,
        [MaterialState(references.marked(editor, each), each.name, values.of_emission(each)) for each in materials],
    )


def numbers(matrix: Any) -> Numbers:
    return tuple(np.ravel(matrix).tolist())


def _rigs(lights: set[Any]) -> list[Any]:
    """Returns the empties that carry or aim these lights and nothing else. A camera's is no part of a look."""
    empties, pending, seen = list[Any](), list(lights), set(lights)
    while pending:
        obj = pending.pop()
        for each in (obj.parent, *(getattr(constraint, "target", None) for constraint in obj.constraints)):
            if each and each.type == "EMPTY" and each.instance_type == "NONE" and each not in seen:
                seen.add(each)
                empties.append(each)
                pending.append(each)
    users = bpy.data.user_map(subset=empties) if empties else {}
    while True:
        ours = lights.union(empties)
        kept = [x for x in empties if all(y in ours or y.id_type in ("SCENE", "COLLECTION") for y in users[x])]
        if kept == empties:
            return kept
        empties = kept


class Surroundings:
    """What decides an object's light from outside it. A look does not change that, as more than lights depend on it."""

    def __init__(self, layer: Any) -> None:
        self.members = set(layer.objects)
        shown = list(self._collections(layer.layer_collection, True, True))
        self._seen = {obj for each, is_seen, _ in shown if is_seen for obj in each.objects}
        self._rendered = {obj for each, _, is_rendered in shown if is_rendered for obj in each.objects}

    def of(self, obj: Any) -> dict[str, str]:
        linking = obj.light_linking
        return {
            "the visibility of its collection": f"{obj in self._seen} {obj in self._rendered}",
            "its light linking": self._linked(linking.receiver_collection),
            "its shadow linking": self._linked(linking.blocker_collection),
        }

    def _collections(self, node: Any, is_seen: bool, is_rendered: bool) -> Iterator[tuple[Any, bool, bool]]:
        is_seen &= not (node.hide_viewport or node.collection.hide_viewport)
        is_rendered &= not node.collection.hide_render
        yield node.collection, is_seen and not node.exclude, is_rendered and not node.exclude
        for child in node.children:
            yield from self._collections(child, is_seen, is_rendered)

    @staticmethod
    def _linked(collection: Any) -> str:
        if collection is None:
            return ""
        members = (*collection.children, *collection.objects)
        entries = (*collection.collection_children, *collection.collection_objects)
        return " ".join(sorted(f"{x.name}:{y.light_linking.link_state}" for x, y in zip(members, entries, strict=True)))
