"""The list of looks in a scene's custom property. docs/architecture.md has the format."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import bpy

from ..edits import records, references
from ..edits.editor import Editor, detached
from ..errors import SoftShadowError
from ..scene.mixing import Mix
from ..scene.world import world_of
from . import format_3
from .capture import capture
from .restore import restore
from .state import State

KEY, FORMAT = "softshadow_looks", 4

Entry = dict[str, Any]


@dataclass(frozen=True)
class Heading:
    name: str
    thumbnail: str
    is_current: bool  # It was the last to be saved or used.


def headings(scene: Any) -> list[Heading]:
    """Lists the looks without reading their states, so it is quick. It leaves out what is damaged, and never raises."""
    named = [each for each in _raw(scene) or () if _is_named(each)]
    return [
        Heading(x["name"], text if isinstance(text := x.get("thumbnail"), str) else "", x.get("is_current") == 1)
        for x in named
    ]


def damage(scene: Any) -> str:
    """Returns one message about all that `headings` leaves out, if there is any."""
    if (entries := _raw(scene)) is None:
        return f"The scene's custom property {KEY} is damaged. To save looks, remove it in Scene > Custom Properties"
    is_whole = all(map(_is_named, entries))
    return f"The scene's custom property {KEY} has damaged looks, which are left out" * (not is_whole)


def _raw(scene: Any) -> list[Any] | None:
    """Returns None unless the property is a list of dictionaries."""
    entries = scene.get(KEY, [])
    if not isinstance(entries, list):
        return [] if detached(entries) == [] else None
    return entries if all(hasattr(each, "get") for each in entries) else None


def _is_named(entry: Any) -> bool:
    return isinstance(entry.get("name"), str)


def _entries(scene: Any) -> list[Entry]:
    """Those that are damaged come along, so that storing the list again loses nothing."""
    if (entries := _raw(scene)) is None:
        raise SoftShadowError(damage(scene))
    return list(detached(entries))


def _entry(scene: Any, entries: list[Entry], name: str) -> Entry:
    if found := next((each for each in entries if _is_named(each) and each["name"] == name), None):
        return found
    names = ", ".join(each.name for each in headings(scene)) or "none"
    raise SoftShadowError(f"Scene '{scene.name}' has no look '{name}'. It has: {names}")


def _upgraded(editor: Editor, entry: Entry) -> Entry:
    """Returns an entry in today's format. A damaged one stays as it is."""
    if _is_named(entry) and "format" not in entry:
        with suppress(AttributeError, IndexError, KeyError, TypeError, ValueError), editor.attempt():
            kept = {key: entry[key] for key in ("name", "thumbnail", "world") if entry.get(key) is not None}
            return kept | {"format": FORMAT, "state": records.dumps(format_3.state_of(editor, entry))}
    return entry


def _state(entry: Entry) -> State:
    if isinstance(entry.get("format"), int) and entry["format"] > FORMAT:
        raise SoftShadowError(f"The look '{entry['name']}' was saved by a later release of the add-on")
    with suppress(ValueError):
        if isinstance(entry.get("world"), bpy.types.World | None):
            return records.loads(State, entry.get("state"))
    raise SoftShadowError(f"The look '{entry['name']}' in the scene's custom property {KEY} is damaged")


def _states(entries: list[Entry]) -> Iterator[State]:
    for entry in filter(_is_named, entries):
        with suppress(SoftShadowError):
            yield _state(entry)


def _store(editor: Editor, entries: list[Entry]) -> None:
    editor.store(editor.scene, KEY, entries or None)


def _with_current(entries: list[Entry], current: Entry) -> list[Entry]:
    return [{**each, "is_current": int(each is current)} if _is_named(each) else each for each in entries]


def upgrade(editor: Editor) -> None:
    """Stores the looks of earlier releases in today's format, which holds no pointer to an object."""
    if _raw(editor.scene) and any(_is_named(each) and "format" not in each for each in editor.scene[KEY]):
        _store(editor, [_upgraded(editor, each) for each in _entries(editor.scene)])


def referred(scene: Any, name: str | None = None) -> list[str]:
    """Returns the references of one look, or of all that can be read."""
    entries = [each for each in detached(_raw(scene) or []) if name is None or each.get("name") == name]
    return [reference for state in _states(entries) for reference in state.references]


def check(scene: Any, name: str) -> None:
    """Raises unless the scene has such a look, and it can be read. It writes nothing."""
    if "format" in (entry := _entry(scene, _entries(scene), name)):
        _state(entry)


def save(editor: Editor, name: str, mix: Mix, thumbnail: str = "") -> None:
    """Saves the present lighting under a mix. A look of the same name is replaced, and keeps its place in the list."""
    scene = editor.scene
    entries = [_upgraded(editor, each) for each in _entries(scene)]
    lit = [x.reference for state in _states(entries) for x in state.objects if x.materials]
    state, world = capture(editor, mix, set(references.find(scene, lit).values())), world_of(scene, editor.layer)
    new = {"name": name, "thumbnail": thumbnail, "format": FORMAT, "state": records.dumps(state)}
    new |= {"world": world} if world else {}
    at = next((index for index, x in enumerate(entries) if _is_named(x) and x["name"] == name), len(entries))
    entries[at : at + 1] = [new]
    _store(editor, _with_current(entries, new))


def use(editor: Editor, name: str) -> Mix:
    """Lights the scene with a look, and returns the faders of it that could not be written."""
    scene = editor.scene
    entries = [_upgraded(editor, each) for each in _entries(scene)]
    entry = _entry(scene, entries, name)
    rest = restore(editor, _state(entry), entry.get("world"))
    # If the world had to be copied from another scene's, the look means the copy from now on.
    world, meant = world_of(scene, editor.layer), entry.get("world")
    if world and meant and world != meant and editor.origin_of(world) == meant:
        entry["world"] = world
    if not (scene.library or scene.override_library):
        _store(editor, _with_current(entries, entry))
    return rest


def rename(editor: Editor, name: str, new_name: str) -> None:
    entries = _entries(editor.scene)
    entry = _entry(editor.scene, entries, name)
    if not new_name.strip():
        raise SoftShadowError("A look needs a name")
    if new_name != name and any(each.name == new_name for each in headings(editor.scene)):
        raise SoftShadowError(f"There is a look '{new_name}' already")
    entry["name"] = new_name
    _store(editor, entries)


def delete(editor: Editor, name: str) -> None:
    entries = _entries(editor.scene)
    entry = _entry(editor.scene, entries, name)
    _store(editor, [each for each in entries if each is not entry])
