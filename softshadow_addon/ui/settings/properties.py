"""The settings. Those of the scene are saved with the file, so their names and their enums' numbers never change."""

from functools import lru_cache
from operator import attrgetter
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from ...methods import METHODS
from ...settings import OPTIONS, Settings, is_choice
from .. import viewport
from ..viewport import switch
from ..viewport.operators import set_enabled

METHOD_ITEMS = [(name.upper(), each.label, each.description, each.number) for name, each in METHODS.items()]
DISPLAY_ITEMS = [
    ("SHADOWS", "Shadows", "Darken the Solid view where the scene's lights are blocked", 0),
    ("LIT", "Lit", "Show the scene's lights on the objects' viewport colors", 1),
    ("MATERIALS", "Materials", "Show the materials' own colors and highlights, with bounce light", 2),
]
QUALITY_ITEMS = [
    ("DRAFT", "Draft", "Stay with the quick first frame", 0),
    ("FINAL", "Final", "Refine the shadows whenever nothing moves", 1),
]
_COMPARE_ITEMS = [
    ("NONE", "Off", "Show the preview alone", 0),
    ("CYCLES", "Cycles", "Compare with the last check against Cycles", 1),
    ("METHOD", "Method", "Compare with another method", 2),
    ("LOOK", "Look", "Compare with a saved look", 3),
]
# Blender does not keep a callback's strings alive, so they are made once.
_BUFFER_ITEMS = {
    name.upper(): [
        (each.upper(), each.replace("_", " ").title(), "", number)
        for number, each in enumerate(("none", *method.buffer_names))
    ]
    for name, method in METHODS.items()
}
_CHOICE_LABELS = {"SAT": "Summed Areas", "SQRT": "Square Root"}


def _redraw(_: Any, context: Any) -> None:
    viewport.redraw()


def _option(name: str) -> Any:
    option = OPTIONS[name]
    allowed = option.metadata["allowed"]
    common = {
        "name": option.metadata["label"],
        "description": option.metadata["description"],
        "options": set(),
        "update": _redraw,
    }
    if is_choice(name):
        items = [
            (str(each), _CHOICE_LABELS.get(each, str(each).title()), "", number) for number, each in enumerate(allowed)
        ]
        return EnumProperty(items=items, default=str(option.default), **common)
    if option.type is bool:
        return BoolProperty(default=option.default, **common)
    kind = IntProperty if option.type is int else FloatProperty
    return kind(default=option.default, min=allowed[0], max=allowed[1], **common)


class SoftShadowSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "method": EnumProperty(name="Method", items=METHOD_ITEMS, default="AUTO", options=set(), update=_redraw),
        "display": EnumProperty(name="Display", items=DISPLAY_ITEMS, default="SHADOWS", options=set(), update=_redraw),
        "quality": EnumProperty(name="Quality", items=QUALITY_ITEMS, default="FINAL", options=set(), update=_redraw),
        "strength": FloatProperty(
            name="Strength",
            description="How dark the viewport shows shadows. At 1, they match Cycles",
            default=1,
            min=0,
            max=1,
            subtype="FACTOR",
            options=set(),
            update=_redraw,
        ),
        "show_outlines": BoolProperty(
            name="Outlines",
            description="Draw where the active light's umbra (blue) and penumbra (yellow) end",
            options=set(),
            update=_redraw,
        ),
        "show_volumes": BoolProperty(
            name="Volumes",
            description="Draw the selected objects' umbra and penumbra volumes for the active light",
            options=set(),
            update=_redraw,
        ),
        "is_untouched": BoolProperty(
            description="The preview was never on in this scene, so it starts with the default display",
            options={"HIDDEN"},
        ),
        **{name: _option(name) for name in OPTIONS},
    }

    def as_settings(self) -> Settings:
        return _settings(*_VALUES_OF(self))


_VALUES_OF = attrgetter("method", *OPTIONS)


@lru_cache(8)
def _settings(method: str, *values: Any) -> Settings:
    """Every redraw asks for them."""
    kinds: list[Any] = [option.type for option in OPTIONS.values()]
    return Settings(method.lower(), **{name: kind(x) for name, kind, x in zip(OPTIONS, kinds, values, strict=True)})


def _is_enabled(_: Any) -> bool:
    return switch.is_enabled(bpy.context.space_data)


def _set_enabled(_: Any, value: bool) -> None:
    if isinstance(bpy.context.space_data, bpy.types.SpaceView3D):
        set_enabled(bpy.context, value)


def _buffers(_: Any, context: bpy.types.Context | None) -> Any:
    return _BUFFER_ITEMS.get((context or bpy.context).scene.softshadow.method, _BUFFER_ITEMS["AUTO"])


class SoftShadowView(bpy.types.PropertyGroup):
    """Holds the settings that are only looked at for a while, and are not saved."""

    __annotations__ = {
        "enabled": BoolProperty(
            name="Soft Shadows",
            description="Show Cycles' soft shadows in this viewport",
            get=_is_enabled,
            set=_set_enabled,
        ),
        "compare": EnumProperty(name="Compare", items=_COMPARE_ITEMS, update=_redraw),
        "other_method": EnumProperty(name="With", items=METHOD_ITEMS, default="CSM", update=_redraw),
        "heat_map": BoolProperty(name="Heat Map", description="Show where the two pictures differ", update=_redraw),
        "false_color": BoolProperty(
            name="False Color", description="Show each stop about middle grey in a color of its own", update=_redraw
        ),
        "wipe": FloatProperty(
            name="Wipe",
            description="Where the preview ends and the other picture begins",
            default=0.5,
            min=0,
            max=1,
            subtype="FACTOR",
            update=_redraw,
        ),
        "check_samples": IntProperty(
            name="Samples", description="Cycles' samples for the check", default=64, min=1, max=65536
        ),
        "buffer": EnumProperty(
            name="Buffer", description="Show the method's own data for the active light", items=_buffers, update=_redraw
        ),
    }


CLASSES = (SoftShadowSettings, SoftShadowView)


def register() -> None:
    bpy.types.Scene.softshadow = PointerProperty(type=SoftShadowSettings)
    bpy.types.WindowManager.softshadow = PointerProperty(type=SoftShadowView)
    bpy.types.Screen.softshadow_areas = StringProperty(description="The areas whose preview was on", options={"HIDDEN"})


def unregister() -> None:
    del bpy.types.Screen.softshadow_areas, bpy.types.WindowManager.softshadow, bpy.types.Scene.softshadow
