"""The mixer's rows. A list needs Blender's own collections, so a timer mirrors the lights into the window manager."""

from dataclasses import replace
from typing import Any, NamedTuple

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty

from ....scene.emitters import WHITE
from ....scene.mixing import NEUTRAL_KELVIN, Fader
from ....scene.snapshot import vec3
from ...viewport.session import redraw_viewports, session
from ..selecting import select

_wanted: list["Row"] = []  # The panel found these, and the timer has yet to write them.


class Row(NamedTuple):
    light: str
    name: str
    icon: str
    group: str
    is_group: bool = False


def _fader_property(kind: Any, field: str, **more: Any) -> Any:
    def get(channel: Any) -> Any:
        if channel.is_group and field == "stops":
            return session.mix.group_stops.get(channel.group, 0.0)
        return getattr(session.mix.faders.get(channel.light, Fader()), field)

    def put(channel: Any, value: Any) -> None:
        if channel.is_group:
            session.mix.group_stops[channel.group] = value
        else:
            changed: dict[str, Any] = {field: vec3(value) if field == "color" else value}
            session.mix.faders[channel.light] = replace(session.mix.faders.get(channel.light, Fader()), **changed)
        redraw_viewports()

    return kind(get=get, set=put, options=set(), **more)


class SoftShadowChannel(bpy.types.PropertyGroup):
    __annotations__ = {
        **{name: StringProperty() for name in ("light", "icon", "group")},
        "is_group": BoolProperty(),
        "stops": _fader_property(
            FloatProperty,
            "stops",
            name="Stops",
            description="Doubles the light this often, in the preview alone until you press Apply",
            min=-20,
            max=20,
            soft_min=-6,
            soft_max=6,
            step=5,
            precision=1,
        ),
        "color": _fader_property(
            FloatVectorProperty,
            "color",
            name="Filter",
            description="Multiplies the light's color, in the preview alone until you press Apply",
            subtype="COLOR",
            default=WHITE,
            min=0,
            max=1,
        ),
        "kelvin": _fader_property(
            FloatProperty,
            "kelvin",
            name="Temperature",
            description="Below 6500 K the light gets warmer, and above it cooler, at the same brightness",
            default=NEUTRAL_KELVIN,
            min=1500,
            max=20000,
            step=2000,
            precision=0,
        ),
    }


def _rows(context: bpy.types.Context) -> list[Row]:
    layer, world, preview = context.view_layer, context.scene.world, session.preview_in(context.area)
    lights = preview.snapshot.lights if preview and preview.snapshot else ()
    names = {light.id: light.name for light in lights if light.id}
    names |= {obj.name_full: obj.name for obj in layer.objects if obj and obj.type == "LIGHT" and obj.visible_get()}
    rows = [Row(f"{each.name} group", each.name, "OUTLINER_COLLECTION", each.name, True) for each in layer.lightgroups]
    for light, name in sorted(names.items()):
        obj = next((each for each in (layer.objects.get(name), bpy.data.objects.get(name)) if each), None)
        icon = f"LIGHT_{obj.data.type}" if obj and obj.type == "LIGHT" else "SHADING_RENDERED"
        rows.append(Row(light, name, icon, obj.lightgroup if obj else ""))
    return rows + ([Row("", world.name, "WORLD", world.lightgroup)] if world else [])


def keep_up(context: bpy.types.Context) -> None:
    """A panel may not write while it draws, so this leaves that to a timer."""
    channels = context.window_manager.softshadow_channels
    rows = _rows(context)
    session.mix.groups = {row.light: row.group for row in rows if row.group and not row.is_group}
    if rows != [Row(*(getattr(each, name) for name in Row._fields)) for each in channels]:
        _wanted[:] = rows
        if not bpy.app.timers.is_registered(_write):
            bpy.app.timers.register(_write)


def _write() -> None:
    channels = bpy.context.window_manager.softshadow_channels
    channels.clear()
    for row in _wanted:
        channel = channels.add()
        for name, value in row._asdict().items():
            setattr(channel, name, value)
    redraw_viewports()


def _active_index(manager: Any) -> int:
    """With no light active, it is the world's row, as the tools then turn the world."""
    active, lights = bpy.context.view_layer.objects.active, [each.light for each in manager.softshadow_channels]
    wanted = active.name_full if active and active.name_full in lights else ""
    return lights.index(wanted) if wanted in lights else -1


def _choose(manager: Any, index: int) -> None:
    if 0 <= index < len(manager.softshadow_channels) and not (channel := manager.softshadow_channels[index]).is_group:
        select(bpy.context, channel.light)


CLASSES = (SoftShadowChannel,)


def register() -> None:
    bpy.types.WindowManager.softshadow_channels = CollectionProperty(type=SoftShadowChannel, options={"SKIP_SAVE"})
    bpy.types.WindowManager.softshadow_light = IntProperty(name="Active Light", get=_active_index, set=_choose)


def unregister() -> None:
    if bpy.app.timers.is_registered(_write):
        bpy.app.timers.unregister(_write)
    del bpy.types.WindowManager.softshadow_light, bpy.types.WindowManager.softshadow_channels
