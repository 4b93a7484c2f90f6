"""Soft Shadow Preview: the soft shadows that Cycles will render, while a light moves."""

import atexit
import importlib
from types import ModuleType

_PACKAGE = importlib.import_module(__name__)


def _outlive_exit() -> None:
    """Keeps this package's modules alive while Python shuts down, so that Python empties them.

    The bpy wheel shuts Blender down when its module is freed, and crashes at exit if that never happens. Blender never
    lets go of a property's callbacks, nor `typing` of a class, and either holds bpy through its module's globals.
    Python empties the globals only of modules that are still alive.
    """
    import ctypes

    modules = [_PACKAGE]
    for module in modules:
        inner = (each for each in vars(module).values() if isinstance(each, ModuleType))
        modules += [each for each in inner if each.__name__.startswith(f"{module.__name__}.")]
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(modules))


atexit.register(_outlive_exit)
