"""The panels of the tools for lighting: placing, the mixer, the probe and looks."""

import math
from typing import Any

import bpy

from ....scene.light_edits import emissive_slots, emitting_sockets
from ...panels.sidebar import Folded, Sidebar, wrapped
from ...viewport.session import session
from ..looks import operators as looks
from ..placing.handles import size_names
from ..placing.light import EFFECTS
from ..probe import operators as probe
from ..selecting import selected_light
from . import rows as channels

MOST_ROWS = 8  # The probe lists this many lights.
FAINTEST = 0.005  # It leaves out one with a smaller share, unless that is in shadow.


class SOFTSHADOW_UL_channels(bpy.types.UIList):
    def draw_item(
        self, context: bpy.types.Context, layout: Any, owner: Any, channel: Any, icon: int, active: Any, name: str
    ) -> None:
        mix, light, column = session.mix, channel.light, layout.column(align=True)
        column.active = channel.is_group or light == mix.solo or (mix.solo is None and light not in mix.muted)
        row = column.row(align=True)
        row.label(text=channel.name, icon=channel.icon, translate=False)
        if not channel.is_group:
            solo, mute = "SOLO_ON" if mix.solo == light else "SOLO_OFF", "HIDE_ON" if light in mix.muted else "HIDE_OFF"
            row.operator("softshadow.solo", text="", icon=solo, emboss=False).light = light
            row.operator("softshadow.mute", text="", icon=mute, emboss=False).light = light
        row, share = column.row(align=True), _share(context, channel)
        swatch = row.row(align=True)
        swatch.ui_units_x = 1.3
        if channel.is_group:
            swatch.label()
        else:
            swatch.prop(channel, "color", text="")
        row.prop(channel, "stops", text="")
        row.progress(factor=share or 0, text="" if share is None else f"{share:.0%}")

    def filter_items(self, context: bpy.types.Context, owner: Any, name: str) -> tuple[list[int], list[int]]:
        """Groups come first, and then the lights by their share without the mixer, so no row moves under a fader."""
        rows, preview, helper = getattr(owner, name), session.preview_in(context.area), bpy.types.UI_UL_list
        shares = preview.meter.order if preview and not self.use_filter_sort_alpha else {}
        keys = [(index, (not x.is_group, -shares.get(x.light, 0), x.name)) for index, x in enumerate(rows)]
        shown = [self.bitflag_filter_item * (self.filter_name.lower() in each.name.lower()) for each in rows]
        return shown, helper.sort_items_helper(keys, key=lambda each: each[1])


def _share(context: bpy.types.Context, channel: Any) -> float | None:
    if not (preview := session.preview_in(context.area)) or (shares := preview.meter.of_picture.shares) is None:
        return None
    lights = [x for x, group in session.mix.groups.items() if group == channel.group] if channel.is_group else []
    own = sum(abs(shares[light].total) for light in lights or [channel.light] if light in shares)
    return own / (sum(abs(each.total) for each in shares.values()) or 1)


class SOFTSHADOW_PT_lights(Sidebar):
    bl_label = "Lights"

    def draw(self, context: bpy.types.Context) -> None:
        layout, manager, preview = self.layout, context.window_manager, session.preview_in(context.area)
        channels.keep_up(context)
        if preview and not preview.meter.wants_picture:
            session.want_shares(preview)
        layout.template_list(
            "SOFTSHADOW_UL_channels", "", manager, "softshadow_channels", manager, "softshadow_light", rows=3, maxrows=4
        )
        if session.mix.faded() or (preview and preview.gains):
            box = layout.box()
            box.alert = True
            box.label(text="The preview is not the file", icon="ERROR")
            row = box.row(align=True)
            row.alert = False
            row.operator("softshadow.apply_mix", icon="CHECKMARK")
            row.operator("softshadow.reset_mix", icon="LOOP_BACK")
        layout.label(text="Drag in the picture to place its")
        grid = layout.grid_flow(row_major=True, columns=2, align=True)
        grid.operator("softshadow.place_shadow", text="Shadow")
        for effect, label, *_ in EFFECTS:
            grid.operator("softshadow.place_light", text=label).effect = effect
        row = layout.row(align=True)
        row.operator("softshadow.probe", icon="EYEDROPPER")
        row.prop(manager.softshadow, "false_color", toggle=True)


class SOFTSHADOW_PT_probe(Sidebar):
    bl_label, bl_parent_id = "Light at the Point", "SOFTSHADOW_PT_lights"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool((preview := session.preview_in(context.area)) and preview.meter.probe)

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        self.layout.operator("softshadow.clear_probe", text="", icon="X", emboss=False)

    def draw(self, context: bpy.types.Context) -> None:
        preview = session.preview_in(context.area)
        assert preview and preview.meter.probe
        if (shares := preview.meter.of_probe.shares) is None:
            return wrapped(self.layout, context, "Measuring", "TIME")
        blockers, total = probe.blockers(context, preview), sum(each.total for each in shares.values())
        if total <= 0:
            return wrapped(self.layout, context, "No light reaches it", "INFO")
        self.layout.label(text=f"{probe.stops_over_grey(context, total):+.1f} stops from middle grey")
        listed = [x for x in shares if abs(shares[x].total) > FAINTEST * total or x in blockers]
        for light in sorted(listed, key=lambda light: -shares[light].total)[:MOST_ROWS]:
            share, column = shares[light], self.layout.column(align=True)
            stops = f", {math.log2(share.total / total):+.1f} stops" if share.total > FAINTEST * total else ""
            text = f"{light or 'World'}: {share.total / total:.0%}{stops}"
            column.operator("softshadow.select", text=text, translate=False).name = light
            column.label(text=f"{share.direct / total:.0%} direct, {share.bounced / total:.0%} bounced")
            if name := blockers.get(light):
                column.operator("softshadow.select", text=f"{name} is in the way", icon="MESH_CUBE").name = name


class SOFTSHADOW_PT_light(Folded):
    bl_label, bl_parent_id = "More", "SOFTSHADOW_PT_lights"

    def draw(self, context: bpy.types.Context) -> None:
        layout, manager = self.layout, context.window_manager
        if (index := manager.softshadow_light) >= 0:
            layout.prop(manager.softshadow_channels[index], "kelvin", text="Filter (K)")
        if obj := selected_light(context):
            layout.label(text=f"{obj.name} in the file", translate=False)
            _draw_own_settings(layout.row(align=True), obj)
        row = layout.row(align=True)
        for name in ("show_outlines", "show_volumes"):
            row.prop(context.scene.softshadow, name, toggle=True)
        column = layout.column(align=True)
        column.operator("softshadow.groups_from_collections", icon="OUTLINER_COLLECTION")
        column.operator("softshadow.lights_from_world", icon="WORLD")


def _draw_own_settings(row: bpy.types.UILayout, obj: bpy.types.Object) -> None:
    if obj.type == "LIGHT":
        for name in ("color", "energy", size_names(obj.data)[0]):
            row.prop(obj.data, name, text="")
        return
    pairs = (pair for slot in emissive_slots(obj) for pair in emitting_sockets(slot.material.node_tree))
    for socket in next(pairs, ()):
        if socket.is_linked:
            row.label(icon="NODE")
        else:
            row.prop(socket, "default_value", text="")


class SOFTSHADOW_PT_looks(Folded):
    bl_label = "Looks"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator("softshadow.save_look", icon="ADD")
        wiped = session.other_look if context.window_manager.softshadow.compare == "LOOK" else None
        for name, icon in looks.listed(context.scene):
            row = self.layout.row()
            row.template_icon(icon_value=icon, scale=2.5)
            column = row.column(align=True)
            column.operator("softshadow.use_look", text=name, translate=False).name = name
            row = column.row(align=True)
            is_wiped = wiped is not None and wiped.name == name
            row.operator("softshadow.wipe_look", text="Wipe", depress=is_wiped).name = name
            row.operator("softshadow.delete_look", text="", icon="X").name = name


CLASSES = (SOFTSHADOW_UL_channels, SOFTSHADOW_PT_lights, SOFTSHADOW_PT_probe, SOFTSHADOW_PT_light, SOFTSHADOW_PT_looks)
