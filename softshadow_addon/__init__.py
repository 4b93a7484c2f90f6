"""Soft Shadow Preview: the soft shadows that Cycles will render, while a light moves."""

import atexit
import typing

# The bpy wheel shuts Blender down when its module is freed, and crashes at exit if that never happens. The caches
# of `typing` outlive that moment, and hold bpy through any class of ours that a generic was given.
for _clear in getattr(typing, "_cleanups", ()):
    atexit.unregister(_clear)
    atexit.register(_clear)
