"""The mixer's operators. Faders, solo and mute live in the session, and only Apply changes the file."""

from dataclasses import replace

import bpy
from bpy.props import StringProperty

from ....scene import mixing
from ....scene.light_edits import apply_gains, emissive_slots
from ....scene.mixing import Gains
from ....scene.snapshot import Snapshot, Vec3
from ...viewport.session import redraw_viewports, session


def objects_of(light: str, snapshot: Snapshot | None) -> list[str]:
    """Returns the full names of the objects behind a light's id. The faintest emissive ones share one."""
    uids = mixing.owners(snapshot).get(light, ()) if snapshot else ()
    return [obj.name_full for obj in bpy.data.objects if obj.session_uid in uids] if len(uids) > 1 else [light]


def by_object(gains: Gains, snapshot: Snapshot | None) -> dict[str, Vec3]:
    return {name: gain for light, gain in gains.items() for name in objects_of(light, snapshot)}


class _OnLight(bpy.types.Operator):
    bl_options = {"INTERNAL"}
    __annotations__ = {
        "light": StringProperty(
            description="A light object's name, with its library's if it is linked, or nothing for the world"
        )
    }


class SOFTSHADOW_OT_solo(_OnLight):
    """Show this light alone in the preview. Renders are not affected"""

    bl_idname, bl_label = "softshadow.solo", "Solo"

    def execute(self, context: bpy.types.Context) -> set[str]:
        session.mix.solo = None if session.mix.solo == self.light else self.light
        redraw_viewports()
        return {"FINISHED"}


class SOFTSHADOW_OT_mute(_OnLight):
    """Leave this light out of the preview. Renders are not affected"""

    bl_idname, bl_label = "softshadow.mute", "Mute"

    def execute(self, context: bpy.types.Context) -> set[str]:
        session.mix.muted ^= {self.light}
        redraw_viewports()
        return {"FINISHED"}


class SOFTSHADOW_OT_apply_mix(bpy.types.Operator):
    """Write the faders into the lamps, the emissive materials and the world. Solo and mute stay in the preview"""

    bl_idname, bl_label, bl_options = "softshadow.apply_mix", "Apply", {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("No fader has been moved")
        return bool(session.mix.faded())

    def execute(self, context: bpy.types.Context) -> set[str]:
        mix, preview = session.mix, session.preview_in(context.area) if context.area else None
        faded = mix.faded()
        refused = apply_gains(context.scene, by_object(faded, preview.snapshot if preview else None))
        names = {obj.name_full for obj in bpy.data.objects} | {""}
        refused = {name: cause for name, cause in refused.items() if name in names}
        # What could not be written stays on trial, with its group's share.
        kept = {light: mix.faders.get(light, mixing.Fader()) for light in faded if light in refused}
        stops = {light: x.stops + mix.group_stops.get(mix.groups.get(light, ""), 0) for light, x in kept.items()}
        mix.faders, mix.group_stops = {light: replace(x, stops=stops[light]) for light, x in kept.items()}, {}
        if refused:
            self.report({"WARNING"}, "; ".join(f"{name or 'The world'} was left: {x}" for name, x in refused.items()))
        redraw_viewports()
        return {"FINISHED"}


class SOFTSHADOW_OT_reset_mix(bpy.types.Operator):
    """Show the lights as they are in the file"""

    bl_idname, bl_label = "softshadow.reset_mix", "Reset"

    def execute(self, context: bpy.types.Context) -> set[str]:
        session.mix = mixing.Mix(groups=session.mix.groups)
        redraw_viewports()
        return {"FINISHED"}


class SOFTSHADOW_OT_groups_from_collections(bpy.types.Operator):
    """Put each light that has no light group into one that is named after its collection"""

    bl_idname, bl_label, bl_options = "softshadow.groups_from_collections", "Groups from Collections", {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        layer, count = context.view_layer, 0
        for obj in layer.objects:
            collection = next((each for each in obj.users_collection if each != context.scene.collection), None)
            if collection and not obj.lightgroup and not obj.library and (obj.type == "LIGHT" or emissive_slots(obj)):
                name = collection.name.replace(".", "_")  # Blender does the same, as a pass's name has no dots.
                obj.lightgroup, count = (
                    (layer.lightgroups.get(name) or layer.lightgroups.add(name=name)).name,
                    count + 1,
                )
        if not count:
            self.report({"WARNING"}, "No light without a group is in a collection")
        redraw_viewports()
        return {"FINISHED"} if count else {"CANCELLED"}


CLASSES = (
    SOFTSHADOW_OT_solo,
    SOFTSHADOW_OT_mute,
    SOFTSHADOW_OT_apply_mix,
    SOFTSHADOW_OT_reset_mix,
    SOFTSHADOW_OT_groups_from_collections,
)
