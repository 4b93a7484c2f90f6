"""Lights a scene with a look. Whatever it cannot bring back becomes one of the editor's remarks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from mathutils import Matrix

from ..edits import faders, obstacles, references, transforms
from ..edits.editor import Editor, names_of
from ..edits.sharing import Wish, grant
from ..scene.lighting import Use, materials_of, objects_in, uses
from ..scene.mixing import Mix
from ..scene.world import world_of
from . import values
from .capture import Surroundings, numbers
from .state import MaterialState, ObjectState, State, Value

_CHANNELS = ("rotation_mode", "location", *transforms.ROTATIONS, "scale")


def restore(editor: Editor, state: State, world: Any) -> Mix:
    """Returns the part of the look's mix that could not be written, which belongs on trial."""
    scene, layer = editor.scene, editor.layer
    present = objects_in(scene) | {use.source for use in uses(scene, layer)}
    found = references.find(scene, state.references)
    states = {found[x.reference]: x for x in state.objects if found.get(x.reference) in present}
    if gone := [x.reference for x in state.objects if x.settings and found.get(x.reference) not in present]:
        editor.remark(f"The scene no longer has {', '.join(map(references.name_in, gone))}")

    members = set(layer.objects)
    for obj in sorted(states, key=_depth):
        _restore_object(editor, obj, states[obj], found, obj in members)
    if world is None and state.world:
        editor.remark("The look's world has been deleted, so the present one stays")
    else:
        _restore_world(editor, world, state.is_world_override)
    for name, value in state.scene.items():
        with editor.or_remark("The exposure"):
            values.assign(editor, scene, name, value)

    shining = uses(scene, layer)  # Objects that were disabled show only now what their modifiers make.
    shining = _switch_off_newer(editor, shining, states)
    _restore_data(editor, shining, states, state.world if world_of(scene, layer) == world else [])
    _name_the_rest(editor, states)
    mix = faders.resolved(scene, state.mix)
    return faders.apply(editor, mix) if mix else mix


def _depth(obj: Any) -> int:
    return 1 + _depth(obj.parent) if obj.parent else 0


def _restore_object(editor: Editor, obj: Any, state: ObjectState, found: dict[str, Any], has_eye: bool) -> None:
    """Under another parent, its own channels would mean another place, so there its place in the world counts."""
    place = state.place
    is_reparented = place is not None and (
        obj.parent != found.get(place.parent or "")
        or (obj.parent is None) != (place.parent is None)
        or (obj.parent is not None and numbers(obj.matrix_parent_inverse) != place.parent_inverse)
    )
    with editor.or_remark(f"The place of {obj.name}"):
        if place and is_reparented:
            editor.place(obj, Matrix(np.reshape(place.matrix, (4, 4))), ("location", "rotation", "scale"))
        else:
            for name in _CHANNELS:  # A new rotation mode converts the rotation, so it comes first.
                if name in state.settings:
                    values.assign(editor, obj, name, state.settings[name])
    for name, value in state.settings.items():
        if name not in _CHANNELS:
            with editor.or_remark(obj.name):
                values.assign(editor, obj, name, value)
    if has_eye and state.is_hidden is not None:
        with editor.or_remark(obj.name):
            editor.set_hidden(obj, state.is_hidden)


def _restore_world(editor: Editor, world: Any, is_override: bool | None) -> None:
    """Looks of format 3 do not know of the view layer's world, and leave it alone."""
    with editor.or_remark("The world"):
        if not is_override:
            editor.set(editor.scene, "world", world)
        if is_override is not None and world_of(editor.scene, editor.layer) != world:
            editor.set(editor.layer, "world_override", world if is_override else None)
        if world_of(editor.scene, editor.layer) != world:
            editor.remark(f"The view layer '{editor.layer.name}' overrides the look's world")


def _switch_off_newer(editor: Editor, shining: list[Use], states: dict[Any, ObjectState]) -> list[Use]:
    """Hides each lamp that the look lacks, and each such instancer of the look's own lights. It returns the rest."""
    newer = {use.source for use in shining if use.source.type == "LIGHT" and use.source not in states}
    newer |= {use.owner for use in shining if use.owner not in states and use.source in states}
    for obj in sorted(newer, key=lambda each: each.name):
        if not (obj.hide_render and obj.hide_viewport):
            with editor.or_remark(f"{obj.name}, which is newer than the look,"):
                editor.set(obj, "hide_render", True)
                editor.set(obj, "hide_viewport", True)
                editor.remark(f"{obj.name} is newer than the look, and was switched off")
    return [use for use in shining if use.owner not in newer]


def _restore_data(editor: Editor, shining: list[Use], states: dict[Any, ObjectState], world: list[Value]) -> None:
    """All is wished for at once, so that data stays shared between lights that agree."""
    materials = {obj: dict.fromkeys(materials_of(obj)) for obj in states}
    for use in shining:
        materials.setdefault(use.source, {}).update(dict.fromkeys(use.materials))
    wishes: dict[Wish, str] = {}  # Each has what is said once it is granted, if anything.
    if world and (block := world_of(editor.scene, editor.layer)):
        wishes |= dict.fromkeys(_wishes(editor, editor.scene, block, world), "")
    for obj, own in materials.items():
        state = states.get(obj, ObjectState("", materials=[]))
        if state.lamp is not None and obj.type == "LIGHT":
            wishes |= dict.fromkeys(_wishes(editor, obj, obj.data, state.lamp), "")
        if state.materials is not None:
            wishes |= _material_wishes(editor, obj, list(own), state.materials, obj in states)
    while refused := grant(editor, wishes):
        for wish, cause in refused.items():
            editor.remark(f"{'The world' if wish.holder == editor.scene else wish.holder.name} was left: {cause}")
            del wishes[wish]
    for remark in filter(None, wishes.values()):
        editor.remark(remark)


def _wishes(editor: Editor, holder: Any, block: Any, saved: Sequence[Value]) -> Iterator[Wish]:
    changes, is_rewired = values.differences(block, saved)
    if is_rewired:
        editor.remark(f"The links, images or ramps of {obstacles.describe(block)} have changed, and stay as they are")
    return (Wish(holder, block, change) for change in changes)


def _material_wishes(
    editor: Editor, obj: Any, materials: list[Any], states: list[MaterialState], is_known: bool
) -> dict[Wish, str]:
    """A material is found by its mark, whichever slot it is in and though it has been copied, or else by its name."""
    saved: dict[Any, list[Value]] = {}
    pending = list(states)
    for by_mark, by_name in ((True, True), (True, False), (False, True)):
        for state in list(pending):
            alike = (x for x in materials if x not in saved and (not by_mark or references.mark_of(x) == state.mark))
            if material := next((x for x in alike if not by_name or x.name == state.name), None):
                saved[material] = state.values
                pending.remove(state)
    for state in pending:
        editor.remark(f"{obj.name} no longer has the material '{state.name}'")
    wishes = {wish: "" for material, own in saved.items() for wish in _wishes(editor, obj, material, own)}
    for material in materials:
        for change, number in values.darkening(material, saved.get(material, ())).items():
            subject = f"{obj.name} shines by more than in" if is_known else f"{obj.name} is newer than"
            before = f" from a strength of {number:.4g}" if number else ""
            wishes[Wish(obj, material, change)] = f"{subject} the look, so '{material.name}' was darkened{before}"
    return wishes


def _name_the_rest(editor: Editor, states: dict[Any, ObjectState]) -> None:
    """Names what a look knows of and does not own: parents, constraints, collections and light linking."""
    editor.layer.update()
    around = Surroundings(editor.layer)
    for obj, state in states.items():
        now = around.of(obj)
        for what in (what for what, before in state.surroundings.items() if now.get(what) != before):
            editor.remark(f"For {obj.name}, {what} has changed, and stays as it is")
        if state.place and (holders := _misplaced_by(obj, state, editor.layer)):
            editor.remark(f"{obj.name} is not where it was, because of {holders}")


def _misplaced_by(obj: Any, state: ObjectState, layer: Any) -> str:
    assert state.place
    is_evaluated = state.place.evaluated and obj.visible_get(view_layer=layer)
    now, before = (
        (obj.matrix_world, state.place.evaluated) if is_evaluated else (transforms.place_of(obj), state.place.matrix)
    )
    if transforms.is_same_place(now, before):
        return ""
    causes = [f"its parent {names_of([obj.parent])}"] if obj.parent else []
    causes += [f"its constraint {names_of(obj.constraints)}"] if obj.constraints else []
    return " or ".join(causes) or "its locks, drivers, deltas or former constraints"
