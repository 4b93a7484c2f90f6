"""Everything that is registered with Blender. Registering touches no GPU."""

import bpy

from .. import cli
from . import (
    check,
    engine,
    engine_panels,
    handlers,
    lights,
    operators,
    panels,
    place_shadow,
    preferences,
    properties,
    render_cache,
    world_lights,
)

MODULES = (
    properties,
    preferences,
    operators,
    lights,
    check,
    place_shadow,
    world_lights,
    panels,
    engine,
    engine_panels,
    render_cache,
    handlers,
)
_commands: list[object] = []


def register() -> None:
    for module in MODULES:
        for each in getattr(module, "CLASSES", ()):
            bpy.utils.register_class(each)
        if hasattr(module, "register"):
            module.register()
    _commands.append(bpy.utils.register_cli_command("softshadow", cli.main))


def unregister() -> None:
    while _commands:
        bpy.utils.unregister_cli_command(_commands.pop())
    for module in reversed(MODULES):
        if hasattr(module, "unregister"):
            module.unregister()
        for each in reversed(getattr(module, "CLASSES", ())):
            bpy.utils.unregister_class(each)
