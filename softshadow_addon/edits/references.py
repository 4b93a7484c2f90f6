"""Refers to objects from what a scene stores, so that a reference follows a new name and keeps nothing alive.

A pointer would count as a user, and a name would pass to the next object that takes it. So an object gets a random
mark, as a custom property. Copies inherit the mark: while Blender runs, the original is known by its session_uid, and
before the file is saved the copies lose it. Linked objects and overrides cannot hold a mark, and go by their names.
"""

import uuid
from collections.abc import Collection, Iterable
from typing import Any

import bpy
import numpy as np

from .editor import Editor

KEY = "softshadow_mark"
_FOREIGN = "linked:"  # It begins the mark of a linked object or an override, and the name in its library follows.
_SEPARATOR = "\t"  # A reference is a mark, this, and the full name that the object had.
_bound: dict[tuple[int, str], int] = {}  # It has each object's session_uid, by its scene's and by `_identity`.


def mark_of(block: Any) -> str:
    if block.library or block.override_library:
        source = block.override_library and block.override_library.reference
        return _FOREIGN + str((source or block).name)
    return mark if isinstance(mark := block.get(KEY), str) else ""


def marked(editor: Editor, block: Any) -> str:
    """Returns a block's mark, and first gives it one if it has none."""
    if not mark_of(block):
        editor.store(block, KEY, uuid.uuid4().hex)
    return mark_of(block)


def refer(editor: Editor, obj: Any) -> str:
    scene, mark = editor.scene, mark_of(obj)
    if mark and not mark.startswith(_FOREIGN):
        if (scene.session_uid, mark) not in _bound:
            _bind_all(scene, [mark])
        if _bound[scene.session_uid, mark] != obj.session_uid:
            editor.store(obj, KEY, None)  # It is a copy, with the mark of its original.
    bind(scene, reference := f"{marked(editor, obj)}{_SEPARATOR}{obj.name_full}", obj)
    return reference


def name_in(reference: str) -> str:
    return reference.partition(_SEPARATOR)[2]


def to_nothing(name: str) -> str:
    """Returns a reference to an object that is gone already."""
    return _SEPARATOR + name


def bind(scene: Any, reference: str, obj: Any) -> None:
    _bound[scene.session_uid, _identity(reference)] = obj.session_uid if obj else 0


def find(scene: Any, references: Collection[str]) -> dict[str, Any]:
    """Returns the objects that still exist, by their references."""
    if new := [each for each in references if (scene.session_uid, _identity(each)) not in _bound]:
        _bind_all(scene, new)
    uids = {each: _bound[scene.session_uid, _identity(each)] for each in references}
    objects = objects_by_uid(uids.values())
    return {each: objects[uid] for each, uid in uids.items() if uid in objects}


def objects_by_uid(uids: Collection[int]) -> dict[int, Any]:
    """Every frame asks this, so Python goes over no objects but those that it finds."""
    if not uids:
        return {}
    every = np.empty(len(bpy.data.objects), np.int32)
    bpy.data.objects.foreach_get("session_uid", every)
    return {int(every[index]): bpy.data.objects[index] for index in np.flatnonzero(np.isin(every, list(uids))).tolist()}


def unmark_copies() -> None:
    """Leaves each mark that a scene refers to on its original alone, so that the next session can tell them apart."""
    scenes = {scene.session_uid for scene in bpy.data.scenes}
    originals: dict[str, set[int]] = {}
    for (scene, identity), uid in _bound.items():
        if scene in scenes and identity:
            originals.setdefault(identity, set()).add(uid)
    for obj in bpy.data.objects if originals else ():
        if obj.session_uid not in originals.get(mark_of(obj), [obj.session_uid]):
            del obj[KEY]


def _identity(reference: str) -> str:
    return reference if reference.startswith(_FOREIGN) else reference.partition(_SEPARATOR)[0]


def _bind_all(scene: Any, references: Iterable[str]) -> None:
    """Of the objects with a mark, it prefers one in the scene, then one with the same name, then the oldest."""
    by_mark: dict[str, list[Any]] = {}
    for obj in bpy.data.objects:
        if mark := mark_of(obj):
            by_mark.setdefault(mark, []).append(obj)
    here, names = set(scene.objects), set(map(name_in, references))
    for reference in references:
        mark, _, name = reference.partition(_SEPARATOR)
        found = by_mark.get(mark, [])
        if mark.startswith(_FOREIGN):  # An override may have been renamed, but one of several could be any.
            unnamed = [obj for obj in found if obj.name_full not in names and obj.override_library]
            found = [obj for obj in found if obj.name_full == name] or unnamed * (len(unnamed) == 1)
        ranks = {obj: (obj not in here, obj.name_full != name, obj.session_uid) for obj in found}
        bind(scene, reference, min(ranks, key=ranks.__getitem__, default=None))
