"""The mixer's rows. A list needs Blender's own collections, so a timer mirrors the lights into the window manager.

Blender gives no undo step to a button of the window manager's. So each row's controls are also properties of the
scene's settings, which store nothing themselves, and the panel draws those.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty

from ....cached import Cached
from ....edits import faders
from ....edits.editor import Editor
from ....scene.emitters import WHITE
from ....scene.mixing import NEUTRAL_KELVIN, Fader, Mix
from ....scene.snapshot import vec3
from ....scene.world import world_of
from ... import viewport
from ...settings.properties import SoftShadowSettings
from .. import undo
from ..selecting import select

_TRIAL = "in the preview alone until you press Apply"
_CONTROLS: dict[str, tuple[Any, dict[str, Any]]] = {
    "stops": (
        FloatProperty,
        {"name": "Stops", "description": f"Doubles the light this often, {_TRIAL}"}
        | {"min": -20, "max": 20, "soft_min": -6, "soft_max": 6, "step": 5, "precision": 1},
    ),
    "color": (
        FloatVectorProperty,
        {"name": "Filter", "description": f"Multiplies the light's color, {_TRIAL}"}
        | {"subtype": "COLOR", "default": WHITE, "min": 0, "max": 1},
    ),
    "kelvin": (
        FloatProperty,
        {
            "name": "Temperature",
            "description": "Below 6500 K the light gets warmer, and above it cooler, at the same brightness",
        }
        | {"default": NEUTRAL_KELVIN, "min": 1500, "max": 20000, "step": 2000, "precision": 0},
    ),
}


class Row(NamedTuple):
    scene: int  # It is a session_uid. Windows may show several scenes and view layers at once.
    layer: str
    uid: int  # It is the light's session_uid, or zero for a row that is no object's.
    light: str
    name: str
    icon: str
    group: str
    is_group: bool = False

    @property
    def identity(self) -> tuple[Any, ...]:
        return self.scene, self.layer, self.is_group, self.uid or self.light


_places: dict[tuple[Any, ...], int] = {}  # A row keeps its place, through a new name too, until the artist sorts them.
_drawn_mix: Cached[Mix] = Cached()  # Blender asks for a control's value several times as it draws a row.
_controls: list[str] = []  # These properties have been added to the scene's settings.


def _scene_of(channel: Any) -> Any:
    return next((each for each in bpy.data.scenes if each.session_uid == channel.scene), bpy.context.scene)


def _get(channel: Any, field: str) -> Any:
    scene = _scene_of(channel)
    mix = _drawn_mix.get((scene.session_uid, faders.stored(scene), channel.light), lambda: faders.mix_of(scene))
    if channel.is_group and field == "stops":
        return mix.group_stops.get(channel.group, 0.0)
    return getattr(mix.faders.get(channel.light, Fader()), field)


def _put(channel: Any, field: str, value: Any) -> None:
    mix = faders.mix_of(scene := _scene_of(channel))
    if not channel.is_group:
        changed: dict[str, Any] = {field: vec3(value) if field == "color" else value}
        mix = mix.with_fader(channel.light, replace(mix.faders.get(channel.light, Fader()), **changed))
    elif field == "stops":
        mix = mix.with_group(channel.group, value)
    editor = Editor(scene, scene.view_layers[0])
    with editor.or_remark("The fader"):
        faders.store(editor, mix)
    undo.after_fader()
    viewport.redraw()


def _control(field: str, index: int | None = None) -> Any:
    """Returns the property for one control of a row itself, or of the row at an index."""

    def channel(owner: Any) -> Any:
        channels = bpy.context.window_manager.softshadow_channels
        return owner if index is None else channels[index] if index < len(channels) else None

    def get(owner: Any) -> Any:
        return _get(found, field) if (found := channel(owner)) else getattr(Fader(), field)

    def put(owner: Any, value: Any) -> None:
        if (found := channel(owner)) and (index is None or found.scene == owner.id_data.session_uid):
            _put(found, field, value)

    kind, options = _CONTROLS[field]
    return kind(get=get, set=put, options={"HIDDEN"}, **options)


def draw_control(layout: Any, context: bpy.types.Context, index: int, field: str, text: str = "") -> None:
    layout.prop(context.scene.softshadow, f"row_{index}_{field}", text=text)


class SoftShadowChannel(bpy.types.PropertyGroup):
    __annotations__ = {
        **{name: IntProperty() for name in ("scene", "uid")},
        **{name: StringProperty() for name in ("layer", "light", "icon", "group")},
        "is_group": BoolProperty(),
        **{field: _control(field) for field in _CONTROLS},
    }


def is_of(channel: Any, context: bpy.types.Context) -> bool:
    return bool(channel.scene == context.scene.session_uid and channel.layer == context.view_layer.name)


def _rows(scene: Any, layer: Any) -> list[Row]:
    """The lights that show are rows. One that is new goes to the end."""
    here = scene.session_uid, layer.name
    lights = {x.id: x for snapshot in viewport.snapshots(scene, layer) for x in snapshot.lights if x.id}
    names = {light: each.name for light, each in lights.items()}
    names |= {x.name_full: x.name for x in layer.objects if x and x.type == "LIGHT" and x.visible_get(view_layer=layer)}
    rows = [Row(*here, 0, f"{x.name} group", x.name, "OUTLINER_COLLECTION", x.name, True) for x in layer.lightgroups]
    for light, name in sorted(names.items()):
        obj = next(
            (x for x in (layer.objects.get(name), bpy.data.objects.get(name)) if x and x.name_full == light), None
        )
        obj = obj or next((each for each in bpy.data.objects if each.name_full == light), None)
        icon = f"LIGHT_{obj.data.type}" if obj and obj.type == "LIGHT" else "SHADING_RENDERED"
        group = lights[light].group if light in lights else obj.lightgroup if obj else ""
        rows.append(Row(*here, obj.session_uid if obj else 0, light, name, icon, group))
    if world := world_of(scene, layer):
        rows.append(Row(*here, 0, "", world.name, "WORLD", world.lightgroup))
    for row in rows:
        _places.setdefault(row.identity, len(_places))
    return sorted(rows, key=lambda row: _places[row.identity])


def sort(context: bpy.types.Context, shares: Mapping[str, float]) -> None:
    """Puts the groups first, and then the lights by their shares and names."""
    rows = _rows(context.scene, context.view_layer)
    places = [_places[row.identity] for row in rows]
    rows.sort(key=lambda row: (not row.is_group, -shares.get(row.light, 0), row.name))
    _places.update(zip((row.identity for row in rows), places, strict=True))
    mirror()


def keep_up(context: bpy.types.Context) -> None:
    """A panel may not write while it draws, so this leaves that to a timer."""
    channels = context.window_manager.softshadow_channels
    mirrored = [Row(*(getattr(each, name) for name in Row._fields)) for each in channels if is_of(each, context)]
    is_stale = mirrored != _rows(context.scene, context.view_layer) or not has_controls(context)
    if is_stale and not bpy.app.timers.is_registered(mirror):
        bpy.app.timers.register(mirror)


def has_controls(context: bpy.types.Context) -> bool:
    """Rows outlast their controls if the add-on is switched off and on again."""
    return len(_controls) >= len(_CONTROLS) * len(context.window_manager.softshadow_channels)


def mirror() -> None:
    manager = bpy.context.window_manager
    channels, shown = manager.softshadow_channels, dict.fromkeys((x.scene, x.view_layer) for x in manager.windows)
    channels.clear()
    for row in (row for each in shown for row in _rows(*each)):
        channel = channels.add()
        for name, value in row._asdict().items():
            setattr(channel, name, value)
    for index in range(len(_controls) // len(_CONTROLS), len(channels)):
        for field in _CONTROLS:
            _controls.append(f"row_{index}_{field}")
            setattr(SoftShadowSettings, _controls[-1], _control(field, index))
    viewport.redraw()


def _active_index(manager: Any) -> int:
    """With no light active, it is the world's row, as the tools then turn the world."""
    context = bpy.context
    rows = {each.light: index for index, each in enumerate(manager.softshadow_channels) if is_of(each, context)}
    active = context.view_layer.objects.active
    return rows.get(active.name_full if active else "", rows.get("", -1))


def _choose(manager: Any, index: int) -> None:
    if 0 <= index < len(manager.softshadow_channels) and not (channel := manager.softshadow_channels[index]).is_group:
        select(bpy.context, channel.light)


CLASSES = (SoftShadowChannel,)


def register() -> None:
    bpy.types.WindowManager.softshadow_channels = CollectionProperty(type=SoftShadowChannel, options={"SKIP_SAVE"})
    bpy.types.WindowManager.softshadow_light = IntProperty(name="Active Light", get=_active_index, set=_choose)


def unregister() -> None:
    if bpy.app.timers.is_registered(mirror):
        bpy.app.timers.unregister(mirror)
    while _controls:
        delattr(SoftShadowSettings, _controls.pop())
    _places.clear()
    del bpy.types.WindowManager.softshadow_light, bpy.types.WindowManager.softshadow_channels
