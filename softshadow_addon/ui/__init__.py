"""Everything that is registered with Blender, by what an artist sees. Registering touches no GPU."""

import bpy

from .. import cli
from . import files
from .engine import main_thread, render_cache, render_engine
from .engine import panels as engine_panels
from .panels import lights, manual, menus, notes, preview
from .panels import settings as settings_panel
from .settings import preferences, properties
from .tools import editing, selecting, undo, world_lights
from .tools.compare import operators as compare
from .tools.compare import panel as compare_panel
from .tools.looks import operators as looks
from .tools.looks import panel as looks_panel
from .tools.looks import thumbnails
from .tools.mixer import operators as mixer
from .tools.mixer import panel as mixer_panel
from .tools.mixer import rows
from .tools.placing import light, shadow
from .tools.probe import operators as probe
from .tools.probe import panel as probe_panel
from .viewport import events
from .viewport import operators as switching

# The sidebar has its panels in this order. Those that come and go, or change their height unasked, are last.
PANELS = (preview, lights, looks_panel, compare_panel, settings_panel, probe_panel, notes, menus, manual)
TOOLS = (
    undo,
    editing,
    selecting,
    rows,
    mixer,
    mixer_panel,
    thumbnails,
    looks,
    probe,
    compare,
    light,
    shadow,
    world_lights,
)
MODULES = (
    properties,
    preferences,
    switching,
    *TOOLS,
    *PANELS,
    render_engine,
    engine_panels,
    render_cache,
    main_thread,
    events,
    files,
)
_commands: list[object] = []


def register() -> None:
    for module in MODULES:
        for each in getattr(module, "CLASSES", ()):
            bpy.utils.register_class(each)
        for event, handler in getattr(module, "HANDLERS", ()):
            getattr(bpy.app.handlers, event).append(handler)
        if hasattr(module, "register"):
            module.register()
    _commands.append(bpy.utils.register_cli_command("softshadow", cli.main))


def unregister() -> None:
    while _commands:
        bpy.utils.unregister_cli_command(_commands.pop())
    for module in reversed(MODULES):
        if hasattr(module, "unregister"):
            module.unregister()
        for event, handler in getattr(module, "HANDLERS", ()):
            if handler in (handlers := getattr(bpy.app.handlers, event)):
                handlers.remove(handler)
        for each in reversed(getattr(module, "CLASSES", ())):
            bpy.utils.unregister_class(each)
