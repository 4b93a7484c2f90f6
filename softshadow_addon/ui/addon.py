"""The add-on's names in Blender, and its preferences."""

from typing import Any

import bpy

ADDON = (__package__ or "").removesuffix(".softshadow_addon.ui")
ENGINE = "SOFTSHADOW"
VIEWPORT_BUDGET = 2048  # MB


def preferences() -> Any:
    """Returns None if a script has registered the add-on, which Blender then does not know as one."""
    addon = bpy.context.preferences.addons.get(ADDON)
    return addon and addon.preferences


def memory_budget() -> int:
    """Returns the budget in bytes."""
    return int(getattr(preferences(), "memory", VIEWPORT_BUDGET)) << 20
