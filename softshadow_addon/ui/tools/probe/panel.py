"""The lights that make the probe's point, in the sidebar."""

import math

import bpy

from ... import viewport
from ...panels.sidebar import Sidebar, wrapped
from . import operators as probe

MOST_ROWS = 8  # The probe lists this many lights.
FAINTEST = 0.005  # It leaves out one with a smaller share, unless that is in shadow.


class SOFTSHADOW_PT_probe(Sidebar):
    bl_label = "Light at the Point"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool((preview := viewport.preview_of(context)) and preview.meter.probe)

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        self.layout.operator("softshadow.clear_probe", text="", icon="X", emboss=False)

    def draw(self, context: bpy.types.Context) -> None:
        preview = viewport.preview_of(context)
        assert preview and preview.meter.probe
        if (shares := preview.meter.of_probe.shares) is None:
            return wrapped(self.layout, context, "Measuring", "TIME")
        blockers, total = probe.blockers(context, preview), sum(each.total for each in shares.values())
        if total <= 0:
            return wrapped(self.layout, context, "No light reaches it", "INFO")
        self.layout.label(text=f"{probe.stops_over_grey(context, total):+.1f} stops from middle grey")
        listed = [x for x in shares if abs(shares[x].total) > FAINTEST * total or x in blockers]
        # The strongest are chosen, and then shown by name, so that a fader does not reorder them.
        for light in sorted(sorted(listed, key=lambda light: -shares[light].total)[:MOST_ROWS]):
            share, column = shares[light], self.layout.column(align=True)
            stops = f", {math.log2(share.total / total):+.1f} stops" if share.total > FAINTEST * total else ""
            text = f"{light or 'World'}: {share.total / total:.0%}{stops}"
            column.operator("softshadow.select", text=text, translate=False).name = light
            column.label(text=f"{share.direct / total:.0%} direct, {share.bounced / total:.0%} bounced")
            if name := blockers.get(light):
                column.operator("softshadow.select", text=f"{name} is in the way", icon="MESH_CUBE").name = name


CLASSES = (SOFTSHADOW_PT_probe,)
