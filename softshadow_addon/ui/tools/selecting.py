"""Which light the tools act on, and selecting an object from the panel."""

import bpy
from bpy.props import StringProperty

from .. import viewport


def selected_light(context: bpy.types.Context) -> bpy.types.Object | None:
    """A lamp comes first, as a selected caster may shine too."""
    emissive = {x.owner for each in viewport.snapshots(context.scene, context.view_layer) for x in each.emissive}
    objects = filter(None, (context.active_object, *context.selected_objects))
    lights = [obj for obj in objects if obj.type == "LIGHT" or obj.name_full in emissive]
    return min(lights, key=lambda obj: obj.type != "LIGHT", default=None)


def select(context: bpy.types.Context, name: str) -> None:
    """Selects the object with that name or full name alone. With no name, nothing is selected."""
    objects = context.view_layer.objects
    found = next((obj for obj in objects if obj.name_full == name), objects.get(name))
    if context.mode == "OBJECT" and (found or not name):
        for obj in list(objects.selected):
            obj.select_set(False)
        objects.active = found
        if found:
            found.select_set(True)


class SOFTSHADOW_OT_select(bpy.types.Operator):
    """Select this object"""

    bl_idname, bl_label, bl_options = "softshadow.select", "Select", {"INTERNAL", "UNDO"}
    __annotations__ = {"name": StringProperty()}

    def execute(self, context: bpy.types.Context) -> set[str]:
        select(context, self.name)
        return {"FINISHED"}


CLASSES = (SOFTSHADOW_OT_select,)
