"""The user's Cycles device, carried to a second Blender that starts with factory settings."""

from typing import Any

import bpy

_OPTIONS = ("peer_memory", "metalrt", "use_hiprt", "use_oneapirt", "kernel_optimization_level")


def _preferences() -> Any:
    addon = bpy.context.preferences.addons.get("cycles")
    return addon and addon.preferences


def chosen_device(scene: bpy.types.Scene) -> dict[str, Any] | None:
    """The GPUs of the preferences, unless the scene asks for the CPU. A scene that never used Cycles does not."""
    preferences = _preferences()
    if not preferences or preferences.compute_device_type in ("NONE", ""):
        return None
    if scene.cycles.device == "CPU" and (scene.cycles.is_property_set("device") or scene.render.engine == "CYCLES"):
        return None
    return {
        "kind": preferences.compute_device_type,
        "ids": [each.id for each in preferences.devices if each.use],
        "options": {name: getattr(preferences, name) for name in _OPTIONS if hasattr(preferences, name)},
    }


def use_device(scene: bpy.types.Scene, chosen: dict[str, Any] | None) -> str:
    """Returns a note if the CPU has to stand in."""
    scene.cycles.device, preferences = "CPU", _preferences()
    if chosen is None:
        return ""
    try:
        preferences.compute_device_type = chosen["kind"]
    except TypeError:
        return cpu_note(f"this Blender has no {chosen['kind']}")
    preferences.refresh_devices()
    for name, value in chosen["options"].items():
        setattr(preferences, name, value)
    for each in preferences.devices:
        each.use = each.id in chosen["ids"]
    if not preferences.has_active_device():
        return cpu_note(f"no {chosen['kind']} device was found")
    scene.cycles.device = "GPU"
    return ""


def cpu_note(cause: str) -> str:
    return f"Cycles ran on the CPU: {cause}"
