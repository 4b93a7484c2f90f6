"""Saving, using, updating, renaming, deleting and wiping looks."""

import bpy
from bpy.props import StringProperty

from ....edits import faders
from ....edits.editor import Editor
from ....errors import SoftShadowError
from ....looks import storage
from ... import viewport
from ...viewport import switch
from ...viewport.comparison import WipedLook, compared
from ...viewport.operators import InViewport
from ...viewport.trial import trial_of
from ..editing import Editing, refuse
from ..mixer.operators import end_solo_and_mute, mix_by_object
from .thumbnails import thumbnail_of


def _name_property(description: str = "The look's name") -> object:
    return StringProperty(name="Name", description=description, options={"SKIP_SAVE"})


def wiped_look(context: bpy.types.Context, name: str) -> WipedLook | None:
    """Returns the wipe's look, if it is this one of the context's scene."""
    look = compared.look
    return look if look and (look.name, look.scene) == (name, context.scene.session_uid) else None


def _end_wipe(context: bpy.types.Context, name: str) -> None:
    if wiped_look(context, name):
        compared.set_look(None)
        looking = context.window_manager.softshadow
        looking.compare = "NONE" if looking.compare == "LOOK" else looking.compare


class _OnLook(Editing):
    __annotations__ = {"name": _name_property()}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("A scene that is linked from another file cannot be changed")
        return context.scene.library is None

    def save(self, context: bpy.types.Context, editor: Editor, name: str) -> None:
        storage.save(editor, name, mix_by_object(context), thumbnail_of(context))
        _end_wipe(context, name)
        if (trial := trial_of(context.scene)).muted or trial.solo is not None:
            editor.remark("Solo and mute are no part of a look")

    def draw_field(self, name: str) -> None:
        self.layout.activate_init = True
        self.layout.prop(self, name)


class SOFTSHADOW_OT_save_look(_OnLook):
    """Save the lighting in this file, with the mixer's faders. A look of the same name is replaced"""

    bl_idname, bl_label = "softshadow.save_look", "Save Look"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.properties.name = self.properties.name or _free_name(context.scene)
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: bpy.types.Context) -> None:
        self.draw_field("name")

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        name = self.properties.name or _free_name(context.scene)
        if any(each.name == name for each in storage.headings(context.scene)):
            editor.remark(f"The earlier look '{name}' was replaced")
        self.save(context, editor, name)


def _free_name(scene: bpy.types.Scene) -> str:
    taken = {each.name for each in storage.headings(scene)}
    return next(name for number in range(1, len(taken) + 2) if (name := f"Look {number}") not in taken)


class SOFTSHADOW_OT_update_look(_OnLook):
    """Replace this look with the present lighting"""

    bl_idname, bl_label = "softshadow.update_look", "Update Look"

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        storage.check(context.scene, self.properties.name)
        self.save(context, editor, self.properties.name)


class SOFTSHADOW_OT_use_look(_OnLook):
    """Light the scene with this look, in place of the present lighting and the mixer's faders"""

    bl_idname, bl_label = "softshadow.use_look", "Use Look"

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        had_faders, rest = bool(faders.mix_of(context.scene)), storage.use(editor, self.properties.name)
        faders.store(editor, rest)
        end_solo_and_mute(context.scene)
        if had_faders:
            editor.remark("The look has taken the place of the mixer's faders")


class SOFTSHADOW_OT_rename_look(_OnLook):
    """Give this look another name"""

    bl_idname, bl_label = "softshadow.rename_look", "Rename Look"
    __annotations__ = {"new_name": _name_property("What it will be called")}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.properties.new_name = self.properties.new_name or self.properties.name
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: bpy.types.Context) -> None:
        self.draw_field("new_name")

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        storage.rename(editor, self.properties.name, self.new_name)
        if look := wiped_look(context, self.properties.name):
            look.name = self.new_name


class SOFTSHADOW_OT_delete_look(_OnLook):
    """Remove this look from the file"""

    bl_idname, bl_label = "softshadow.delete_look", "Delete Look"

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        storage.delete(editor, self.properties.name)
        _end_wipe(context, self.properties.name)


class SOFTSHADOW_OT_wipe_look(InViewport):
    """Show this look beside the present lighting, or stop that. The file is not changed"""

    bl_idname, bl_label = "softshadow.wipe_look", "Wipe to Look"
    __annotations__ = {"name": _name_property()}

    def execute(self, context: bpy.types.Context) -> set[str]:
        looking, name = context.window_manager.softshadow, self.properties.name
        if wiped_look(context, name) and looking.compare == "LOOK":
            _end_wipe(context, name)
            return {"FINISHED"}
        try:
            if not switch.is_overlaid(context.space_data, context.scene):
                raise SoftShadowError("The wipe needs the preview over Solid shading or over Cycles")
            compared.set_look(WipedLook(context, name, switch.display(context) == "MATERIALS"))
        except SoftShadowError as error:
            return refuse(self, error)
        except (OSError, RuntimeError) as error:
            return refuse(self, SoftShadowError(f"Cannot hand the scene to a second Blender: {error}"))
        looking.compare = "LOOK"
        viewport.redraw()
        return {"FINISHED"}


CLASSES = (
    SOFTSHADOW_OT_save_look,
    SOFTSHADOW_OT_update_look,
    SOFTSHADOW_OT_use_look,
    SOFTSHADOW_OT_rename_look,
    SOFTSHADOW_OT_delete_look,
    SOFTSHADOW_OT_wipe_look,
)
