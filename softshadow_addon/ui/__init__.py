"""Everything that is registered with Blender. Registering touches no GPU."""

import bpy

from .. import cli
from . import (
    channels,
    check,
    engine,
    engine_panels,
    handlers,
    looks,
    mixer,
    operators,
    panels,
    place_light,
    place_shadow,
    preferences,
    probe,
    properties,
    render_cache,
    selecting,
    world_lights,
)

MODULES = (
    properties,
    preferences,
    operators,
    selecting,
    mixer,
    channels,
    looks,
    probe,
    check,
    place_light,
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
