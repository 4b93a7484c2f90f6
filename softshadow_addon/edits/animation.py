"""Which properties are animated or driven, and keying them as Auto Keying does."""

from collections.abc import Collection, Iterator
from typing import Any

import bpy

_TRANSFORMS = "Object Transforms"  # Blender keeps an object's own channels in this group.


def is_driven(struct: Any, name: str, indices: Collection[int]) -> bool:
    data = _data(struct)
    return bool(data and _matching(data.drivers, struct, name, indices))


def curves(struct: Any, name: str, indices: Collection[int]) -> list[Any]:
    """Returns the F-curves that set these components at each frame, from the action and from NLA strips."""
    if not (data := _data(struct)):
        return []
    strips = [strip for track in data.nla_tracks if data.use_nla and not track.mute for strip in track.strips]
    for strip in strips:
        strips += strip.strips
    players = [data, *(strip for strip in strips if not strip.mute)]
    return _matching([curve for player in players for curve in _played(player)], struct, name, indices)


def keyed_indices(scene: Any, struct: Any, name: str, indices: Collection[int], may_start: bool) -> list[int] | None:
    """Returns the components that Auto Keying keys after a change of these, or None if the change would not last.

    As in Blender, only a move `may_start` an animation, and only if the preferences allow it.
    """
    found, settings, data = curves(struct, name, indices), scene.tool_settings, _data(struct)
    is_writable = not (data and data.action and (data.action.library or data.action.override_library))
    if not settings.use_keyframe_insert_auto or not is_writable or any(curve.lock for curve in found):
        return None if found else []
    if settings.auto_keying_mode == "REPLACE_KEYS":
        frame = scene.frame_current
        if not all(any(point.co.x == frame for point in curve.keyframe_points) for curve in found):
            return None
    elif may_start and not bpy.context.preferences.edit.use_keyframe_insert_available:
        return list(range(len(getattr(struct, name))))
    return sorted({curve.array_index for curve in found})


def shared_action(struct: Any) -> Any:
    """Returns the struct's action if a keyframe in it would animate other data too."""
    if not (data := _data(struct)) or not (action := data.action):
        return None
    slot = getattr(data, "action_slot", None)
    return action if (len(slot.users()) if slot else action.users - action.use_fake_user) > 1 else None


def insert_key(scene: Any, struct: Any, name: str, index: int) -> None:
    is_array = getattr(struct.bl_rna.properties[name], "is_array", False)
    group = _TRANSFORMS * (isinstance(struct, bpy.types.Object) and is_array)
    struct.keyframe_insert(name, index=index if is_array else -1, frame=scene.frame_current, group=group)


def _data(struct: Any) -> Any:
    return getattr(struct.id_data, "animation_data", None)


def _played(player: Any) -> Iterator[Any]:
    """Yields the F-curves of animation data's or a strip's action. From Blender 4.4 on, each plays one slot of it."""
    if player.action is None:
        return
    if not hasattr(player, "action_slot"):
        yield from player.action.fcurves
    elif player.action_slot:
        bags = (strip.channelbag(player.action_slot) for layer in player.action.layers for strip in layer.strips)
        yield from (curve for bag in bags if bag for curve in bag.fcurves)


def _matching(found: Any, struct: Any, name: str, indices: Collection[int]) -> list[Any]:
    if not found or isinstance(getattr(struct, name), bpy.types.ID | None):
        return []
    path = struct.path_from_id(name)
    return [each for each in found if each.data_path == path and each.array_index in indices and not each.mute]
