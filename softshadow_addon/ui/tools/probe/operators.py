"""Asking the picture which lights make one point of it."""

import math

import bpy
import numpy as np
from mathutils import Vector

from ....display.false_color import MIDDLE_GREY
from ....scene.snapshot import Kind, Light, Snapshot, vec3
from ... import viewport
from ...viewport.meter import Probe
from ...viewport.operators import InViewport
from ...viewport.preview import Preview
from ..casting import SUN_DISTANCE, blocker, spot_under
from ..navigation import moves_view, zoom_of

HELP = "Click: see which lights make that point    Esc: cancel"
SPREAD = ((0, 0), (0.6, 0.6), (-0.6, 0.6), (0.6, -0.6), (-0.6, -0.6))  # Rays go to these points of a light.


class SOFTSHADOW_OT_probe(InViewport):
    """Click a point to see which lights make it, and what is in their way"""

    bl_idname, bl_label = "softshadow.probe", "Ask a Point"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("The preview must be showing Materials")
        preview = viewport.preview_of(context)
        return bool(preview and preview.snapshot and preview.snapshot.has_materials)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        context.window.cursor_modal_set("EYEDROPPER")
        context.workspace.status_text_set(HELP)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.type in ("ESC", "RIGHTMOUSE") or (preview := viewport.preview_of(context)) is None:
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "LEFTMOUSE" or event.value != "PRESS":
            return {"PASS_THROUGH"} if moves_view(event) or zoom_of(event) else {"RUNNING_MODAL"}
        if (spot := spot_under(context, event, lambda obj: True)) is None:
            return {"RUNNING_MODAL"}
        preview.meter.set_probe(Probe(vec3(spot.origin), vec3(spot.point), vec3(spot.normal)))
        self.cancel(context)
        viewport.redraw()
        return {"FINISHED"}

    def cancel(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)


class SOFTSHADOW_OT_clear_probe(InViewport):
    """Stop measuring this point"""

    bl_idname, bl_label, bl_options = "softshadow.clear_probe", "Close", {"INTERNAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        if preview := viewport.preview_of(context):
            preview.meter.set_probe(None)
        viewport.redraw()
        return {"FINISHED"}


def stops_over_grey(context: bpy.types.Context, luminance: float) -> float:
    return float(math.log2(luminance / MIDDLE_GREY) + context.scene.view_settings.exposure)


def blockers(context: bpy.types.Context, preview: Preview) -> dict[str, str]:
    """Returns what shadows the probe from each light, by the light's id. The meter keeps it until the scene changes."""
    meter, snapshot = preview.meter, preview.snapshot
    if meter.blockers is None and meter.probe and snapshot:
        point, normal, meter.blockers = Vector(meter.probe.point), Vector(meter.probe.normal), {}
        for light in (x for x in snapshot.lights if x.casts_shadow and any(x.color) and not x.environment):
            ends = _ends(light, snapshot, point)
            if name := blocker(context, point, normal, ends, [context.view_layer.objects.get(light.name)]):
                meter.blockers[light.id] = name
    return meter.blockers or {}


def _ends(light: Light, snapshot: Snapshot, point: Vector) -> list[Vector]:
    offsets = np.multiply(SPREAD, light.half_size) @ [light.axis_u, light.axis_v] * (light.kind != Kind.MESH)
    if light.kind == Kind.SUN:
        return [point + Vector(each) * SUN_DISTANCE for each in offsets - light.direction]
    return [Vector(each) for each in offsets + light.position + snapshot.origin]


CLASSES = (SOFTSHADOW_OT_probe, SOFTSHADOW_OT_clear_probe)
