"""The preferences' defaults, for a scene in which the preview is switched on or the render engine is chosen.

A scene that was saved with the preview's settings may rely on a display that it never set, which is Shadows. Blender
stores the settings once anything has looked at them, so a scene that is saved before the preview was on says so.
"""

from typing import Any

import bpy

FACTORY = {"method": "AUTO", "display": "MATERIALS", "quality": "FINAL"}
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


def value(scene: bpy.types.Scene, name: str, preferences: Any) -> str:
    """The scene's method, display or quality, as it will be once the defaults are applied."""
    settings, was_used = scene.original.softshadow, scene.original.session_uid in _used
    is_chosen = preferences is not None and preferences.is_property_set(name)
    if settings.is_property_set(name) or (was_used and not is_chosen):
        return str(getattr(settings, name))
    return str(getattr(preferences, name, FACTORY[name]))


def apply(scene: bpy.types.Scene, preferences: Any) -> None:
    if scene.library is None:
        wanted = {name: value(scene, name, preferences) for name in FACTORY}
        _used.add(scene.session_uid)
        for name, each in wanted.items():
            if getattr(scene.softshadow, name) != each:
                setattr(scene.softshadow, name, each)
