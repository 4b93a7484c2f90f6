"""Everything that is registered with Blender. Registering touches no GPU."""

import bpy

from .. import cli
from .engine import panels as engine_panels
from .engine import render_cache
from .engine import render_engine as engine
from .panels import preview as panels
from .settings import preferences, properties
from .tools import selecting, world_lights
from .tools.compare import operators as check
from .tools.looks import operators as looks
from .tools.mixer import operators as mixer
from .tools.mixer import rows as channels
from .tools.placing import light as place_light
from .tools.placing import shadow as place_shadow
from .tools.probe import operators as probe
from .viewport import events as handlers
from .viewport import operators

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
