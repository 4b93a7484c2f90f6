"""The mixer in the sidebar. It has the same height whatever it holds, so that nothing moves under the mouse."""

from typing import Any

import bpy

from ....edits import faders
from ... import viewport
from ...viewport.trial import differs_from_file, trial_of
from . import rows

SHOWN_ROWS = 3


class SOFTSHADOW_UL_channels(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: Any,
        owner: Any,
        channel: Any,
        icon: int,
        active: Any,
        name: str,
        index: int,
    ) -> None:
        trial, key, column = trial_of(context.scene), channel.uid or channel.light, layout.column(align=True)
        column.active = channel.is_group or key == trial.solo or (trial.solo is None and key not in trial.muted)
        row = column.row(align=True)
        row.label(text=channel.name, icon=channel.icon, translate=False)
        if not channel.is_group:
            solo, mute = "SOLO_ON" if trial.solo == key else "SOLO_OFF", "HIDE_ON" if key in trial.muted else "HIDE_OFF"
            row.operator("softshadow.solo", text="", icon=solo, emboss=False).light = channel.light
            row.operator("softshadow.mute", text="", icon=mute, emboss=False).light = channel.light
        row, share = column.row(align=True), _share(context, channel)
        swatch = row.row(align=True)
        swatch.ui_units_x = 1.3
        if channel.is_group:
            swatch.label()
        else:
            rows.draw_control(swatch, context, index, "color")
        rows.draw_control(row, context, index, "stops")
        row.progress(factor=share or 0, text="" if share is None else f"{share:.0%}")

    def filter_items(self, context: bpy.types.Context, owner: Any, name: str) -> tuple[list[int], list[int]]:
        channels, words, is_ready = getattr(owner, name), self.filter_name.lower(), rows.has_controls(context)
        shown = [is_ready and rows.is_of(each, context) and words in each.name.lower() for each in channels]
        order = bpy.types.UI_UL_list.sort_items_by_name(channels) if self.use_filter_sort_alpha else []
        return [self.bitflag_filter_item * each for each in shown], order


def _share(context: bpy.types.Context, channel: Any) -> float | None:
    if not (preview := viewport.preview_of(context)) or (shares := preview.meter.of_picture.shares) is None:
        return None
    lights = {channel.light}
    if channel.is_group and preview.snapshot:
        lights = {light.id for light in preview.snapshot.lights if light.group == channel.group}
    return sum(abs(shares[x].total) for x in lights if x in shares) / (sum(abs(x.total) for x in shares.values()) or 1)


def is_on_trial(context: bpy.types.Context) -> bool:
    preview = viewport.preview_of(context)
    return bool(faders.mix_of(context.scene) or (preview and differs_from_file(context.scene, preview.gains)))


def draw_mixer(layout: Any, context: bpy.types.Context) -> None:
    manager, preview = context.window_manager, viewport.preview_of(context)
    rows.keep_up(context)
    if preview and not preview.meter.wants_picture:
        viewport.want_shares(preview)
    pointers = manager, "softshadow_channels", manager, "softshadow_light"
    column = layout.column(align=True)
    column.template_list("SOFTSHADOW_UL_channels", "", *pointers, rows=SHOWN_ROWS, maxrows=SHOWN_ROWS)
    # A light's row is two lines high, and Blender fills a short list with rows of one.
    for _ in range(SHOWN_ROWS - sum(rows.is_of(each, context) for each in manager.softshadow_channels)):
        column.label()
    row = layout.row(align=True)
    buttons = row.row(align=True)
    buttons.alert = buttons.active = is_on_trial(context)
    buttons.operator("softshadow.apply_mix", icon="CHECKMARK")
    buttons.operator("softshadow.reset_mix", icon="LOOP_BACK")
    row.operator("softshadow.sort_mixer", text="", icon="SORTSIZE")


CLASSES = (SOFTSHADOW_UL_channels,)
