"""The preferences' defaults, for a scene in which the preview is switched on.

A scene that was saved with the preview's settings may rely on a display that it never set, which is Shadows. Blender
stores the settings once anything has looked at them, so a scene that is saved before the preview was on says so.
"""

from typing import Any

import bpy

_used: set[int] = set()  # scenes, by session_uid


def note_loaded() -> None:
    _used.clear()
    for scene in bpy.data.scenes:
        if scene.is_property_set("softshadow") and not scene.softshadow.is_untouched:
            _used.add(scene.session_uid)


def mark_for_saving() -> None:
    for scene in bpy.data.scenes:
        if scene.library is None and scene.is_property_set("softshadow"):
            if scene.session_uid in _used:
                scene.softshadow.property_unset("is_untouched")
            else:
                scene.softshadow.is_untouched = True


def apply(scene: bpy.types.Scene, preferences: Any) -> None:
    settings, was_used = scene.softshadow, scene.session_uid in _used
    _used.add(scene.session_uid)
    for name in ("method", "display", "quality"):
        is_wanted = not settings.is_property_set(name) and (preferences.is_property_set(name) or not was_used)
        if is_wanted and getattr(settings, name) != getattr(preferences, name):
            setattr(settings, name, getattr(preferences, name))
