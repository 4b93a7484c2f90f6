"""The mix as a scene stores it, so that it is saved and undone with the file, and writing it into the lights."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import bpy

from ..errors import SoftShadowError
from ..scene.emitters import OTHERS
from ..scene.lighting import uses
from ..scene.mixing import Fader, Mix
from ..scene.snapshot import Channel
from . import records, references
from .editor import Editor
from .gains import apply_gains, channels_in

KEY = "softshadow_mix"
DAMAGED = f"The scene's custom property {KEY} is damaged, so its faders are at rest"
_NO_OBJECTS = ("", OTHERS)  # The world's row and the faint emissive objects' have these ids.


@dataclass(frozen=True)
class GroupFader:
    stops: float
    member: str | None = None  # This reference to one of its lights leads to a group that has been renamed.


@dataclass(frozen=True)
class StoredMix:
    faders: dict[str, Fader] = field(default_factory=dict)  # The key is a reference, or an id that is no object's.
    groups: dict[str, GroupFader] = field(default_factory=dict)

    @property
    def references(self) -> list[str]:
        members = (each.member for each in self.groups.values() if each.member)
        return [*(key for key in self.faders if key not in _NO_OBJECTS), *members]


def stored(scene: Any) -> StoredMix | None:
    """Returns None if it is damaged."""
    return _parsed(text) if isinstance(text := scene.get(KEY, "{}"), str) else None


@lru_cache(8)
def _parsed(text: str) -> StoredMix | None:
    try:
        return records.loads(StoredMix, text)
    except ValueError:
        return None


def mix_of(scene: Any) -> Mix:
    return resolved(scene, stored(scene) or StoredMix())


def resolved(scene: Any, record: StoredMix) -> Mix:
    """Returns the faders of the lights and groups that still exist, by their present names."""
    found = references.find(scene, record.references)
    ids = {key: key for key in _NO_OBJECTS} | {key: obj.name_full for key, obj in found.items()}
    names, stops = {group.name for layer in scene.view_layers for group in layer.lightgroups}, {}
    for name, fader in record.groups.items():
        member = found.get(fader.member) if fader.member else scene.world
        present = name if name in names or member is None else member.lightgroup
        if present in names and (present == name or present not in record.groups):
            stops[present] = fader.stops
    return Mix({ids[key]: fader for key, fader in record.faders.items() if key in ids}, stops)


def recorded(editor: Editor, mix: Mix) -> StoredMix:
    objects = {obj.name_full: obj for obj in bpy.data.objects if obj.name_full in mix.faders}
    keys = {key: key for key in _NO_OBJECTS} | {name: references.refer(editor, obj) for name, obj in objects.items()}
    groups = {}
    for name, stops in mix.group_stops.items():
        member = next((obj for obj in editor.scene.objects if obj.lightgroup == name), None)
        groups[name] = GroupFader(stops, member and references.refer(editor, member))
    return StoredMix({keys[light]: fader for light, fader in mix.faders.items() if light in keys}, groups)


def store(editor: Editor, mix: Mix) -> None:
    editor.store(editor.scene, KEY, records.dumps(recorded(editor, mix)) if mix else None)


def spelled_out(mix: Mix, faint: Collection[str]) -> Mix:
    """Gives each of the `faint` emissive objects the fader that they share, under its own name."""
    if not faint:
        return mix
    own = {light: fader for light, fader in mix.faders.items() if light != OTHERS and light not in faint}
    return replace(mix, faders=own | (dict.fromkeys(faint, mix.faders[OTHERS]) if OTHERS in mix.faders else {}))


def apply(editor: Editor, mix: Mix) -> Mix:
    """Writes a mix into the lights of the editor's view layer, and returns the part that must stay on trial."""
    found = uses(editor.scene, editor.layer)
    channels = channels_in(editor, found)
    refused = apply_gains(editor, mix.gains(channels), found)
    # A fader of something that this view layer lacks waits for one that has it.
    ids, groups = {each.id for each in channels}, set(editor.layer.lightgroups.keys())
    rest = Mix(
        {light: fader for light, fader in mix.faders.items() if light not in ids},
        {group: stops for group, stops in mix.group_stops.items() if group not in groups},
    )
    for light in rest.faders:
        cause = (
            "only the preview can tell which they are" if light == OTHERS else "it gives no light in this view layer"
        )
        editor.remark(f"{light or 'The world'} was left on trial: {cause}")
    for light, cause in refused.items():
        editor.remark(f"{light or 'The world'} was left on trial: {cause}")
        rest = rest.with_fader(light, _with_group(mix, [each for each in channels if each.id == light], cause))
    return rest


def _with_group(mix: Mix, channels: list[Channel], cause: str) -> Fader:
    """Returns a light's fader with its group's added, for when the group's own goes back to rest."""
    stops, fader = {mix.group_stops.get(each.group, 0.0) for each in channels}, mix.faders.get(channels[0].id, Fader())
    if len(stops) > 1:
        raise SoftShadowError(f"{channels[0].id} is in several light groups, and cannot be applied: {cause}")
    return replace(fader, stops=fader.stops + stops.pop())
