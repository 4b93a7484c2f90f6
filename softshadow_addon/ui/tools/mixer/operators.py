"""The mixer's operators. Faders are stored with the scene, solo and mute are not, and only Apply changes a light."""

import bpy
from bpy.props import StringProperty

from ....edits import faders
from ....edits.editor import Editor
from ....scene.emitters import OTHERS
from ....scene.lighting import uses
from ....scene.mixing import Mix
from ... import viewport
from ...engine.passes import fitted_name
from ...viewport.trial import key_of, trial_of
from ..editing import Editing
from . import rows


def mix_by_object(context: bpy.types.Context) -> Mix:
    """Returns the scene's mix, in which the faint emissive objects that share a row each have its fader."""
    snapshots = viewport.snapshots(context.scene, context.view_layer)
    faint = {each.owner for snapshot in snapshots for each in snapshot.emissive if each.channel.id == OTHERS}
    return faders.spelled_out(faders.mix_of(context.scene), faint)


def end_solo_and_mute(scene: bpy.types.Scene) -> None:
    trial_of(scene).solo, trial_of(scene).muted = None, set()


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
        trial, key = trial_of(context.scene), key_of(self.light)
        trial.solo = None if trial.solo == key else key
        viewport.redraw()
        return {"FINISHED"}


class SOFTSHADOW_OT_mute(_OnLight):
    """Leave this light out of the preview. Renders are not affected"""

    bl_idname, bl_label = "softshadow.mute", "Mute"

    def execute(self, context: bpy.types.Context) -> set[str]:
        trial_of(context.scene).muted ^= {key_of(self.light)}
        viewport.redraw()
        return {"FINISHED"}


class SOFTSHADOW_OT_sort_mixer(bpy.types.Operator):
    """Put the lights in the order of their shares of the picture, or by name where those are not measured"""

    bl_idname, bl_label, bl_options = "softshadow.sort_mixer", "Sort", {"INTERNAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        preview = viewport.preview_of(context)
        shares = preview.meter.of_picture.shares if preview else None
        rows.sort(context, {light: abs(share.total) for light, share in (shares or {}).items()})
        return {"FINISHED"}


class SOFTSHADOW_OT_apply_mix(Editing):
    """Write the faders into the lamps, the emissive materials and the world. Solo and mute stay in the preview"""

    bl_idname, bl_label = "softshadow.apply_mix", "Apply"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("No fader has been moved")
        return bool(faders.mix_of(context.scene))

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        faders.store(editor, faders.apply(editor, mix_by_object(context)))


class SOFTSHADOW_OT_reset_mix(Editing):
    """Show the lights as they are in the file"""

    bl_idname, bl_label = "softshadow.reset_mix", "Reset"

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        end_solo_and_mute(context.scene)
        with editor.or_remark("The mix"):
            faders.store(editor, Mix())


class SOFTSHADOW_OT_groups_from_collections(Editing):
    """Put each light that has no light group into one that is named after its collection"""

    bl_idname, bl_label = "softshadow.groups_from_collections", "Groups from Collections"

    def execute(self, context: bpy.types.Context) -> set[str]:
        self._ungrouped = _ungrouped(context)
        if not self._ungrouped:
            self.report({"WARNING"}, "No light without a group is in a collection")
            return {"CANCELLED"}
        return super().execute(context)

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        for obj, collection in self._ungrouped.items():
            # Blender does the same, as a pass's name has no dots.
            name = fitted_name(collection.name.replace(".", "_"))
            with editor.or_remark(obj.name):
                editor.add_light_group(name)
                editor.set(obj, "lightgroup", name)


def _ungrouped(context: bpy.types.Context) -> dict[bpy.types.Object, bpy.types.Collection]:
    """An instancer stands for the lights that it shows."""
    scene, members = context.scene, set(context.view_layer.objects)
    lights = [use.owner for use in uses(scene, context.view_layer) if not use.channel.group and use.owner in members]
    own = set(scene.collection.children_recursive)
    return {obj: found[0] for obj in lights if (found := [each for each in obj.users_collection if each in own])}


CLASSES = (
    SOFTSHADOW_OT_solo,
    SOFTSHADOW_OT_mute,
    SOFTSHADOW_OT_sort_mixer,
    SOFTSHADOW_OT_apply_mix,
    SOFTSHADOW_OT_reset_mix,
    SOFTSHADOW_OT_groups_from_collections,
)
