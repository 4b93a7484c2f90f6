"""Saving, switching and wiping looks, and their thumbnails."""

import base64
from collections.abc import Iterator
from typing import Any

import bpy
import bpy.utils.previews
import numpy as np
from bpy.props import StringProperty

from ....errors import SoftShadowError, one_line
from ....scene import color, looks
from ....scene.images import shrunk
from ....scene.reader import SceneReader
from ...viewport.operators import InViewport
from ...viewport.request import OtherLook
from ...viewport.session import redraw_viewports, session

SIDE = 64  # A thumbnail is a square of this many pixels, as sRGB bytes with the bottom row first.
_icons: list[Any] = []


def listed(scene: bpy.types.Scene) -> Iterator[tuple[str, int]]:
    """Yields each look's name and icon."""
    for look in scene.get(looks.KEY, ()):
        if len(pixels := base64.b64decode(text := look["thumbnail"])) != 3 * SIDE**2:
            yield look["name"], 0
            continue
        if (icon := _icons[0].get(key := str(hash(text)))) is None:
            icon = _icons[0].new(key)
            icon.image_size = SIDE, SIDE
            rgba = color.with_alpha(np.frombuffer(pixels, np.uint8).reshape(SIDE, SIDE, 3) / 255)
            icon.image_pixels_float.foreach_set(rgba.ravel())
        yield look["name"], icon.icon_id


def _thumbnail(context: bpy.types.Context) -> str:
    """It is the middle of the preview, if that shows light."""
    preview = session.preview_in(context.area)
    picture = preview.read_picture() if preview and session.display(context) != "SHADOWS" else None
    if picture is None or (factor := min(picture.shape[:2]) // SIDE) == 0:
        return ""
    y, x = ((side - factor * SIDE) // 2 for side in picture.shape[:2])
    small = shrunk(picture[y:, x:][: factor * SIDE, : factor * SIDE, :3], factor)
    return base64.b64encode((255 * color.srgb(small.clip(0, 1))).round().astype(np.uint8).tobytes()).decode()


class _OnLook(InViewport):
    __annotations__ = {"name": StringProperty(name="Name", description="The look's name", options={"SKIP_SAVE"})}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("A scene that is linked from another file cannot be changed")
        return InViewport.poll(context) and context.scene.library is None

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.act(context)
        except SoftShadowError as error:
            self.report({"ERROR"}, one_line(error))
            return {"CANCELLED"}
        redraw_viewports()
        return {"FINISHED"}

    def act(self, context: bpy.types.Context) -> None:
        raise NotImplementedError


class SOFTSHADOW_OT_save_look(_OnLook):
    """Save the lights' places and settings, and the world's, in this file. A look of the same name is replaced"""

    bl_idname, bl_label, bl_options = "softshadow.save_look", "Save Look", {"UNDO"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.properties.name = self.properties.name or _free_name(context.scene)
        return set(context.window_manager.invoke_props_dialog(self))

    def act(self, context: bpy.types.Context) -> None:
        if session.mix.faded():
            raise SoftShadowError("A look holds the file's lights: apply or reset the mixer first")
        scene = context.scene
        look = looks.capture(scene, self.name or _free_name(scene)) | {"thumbnail": _thumbnail(context)}
        looks.store(scene, list(({each["name"]: each for each in looks.saved(scene)} | {look["name"]: look}).values()))


def _free_name(scene: bpy.types.Scene) -> str:
    taken = {each["name"] for each in looks.saved(scene)}
    return next(name for number in range(1, len(taken) + 2) if (name := f"Look {number}") not in taken)


class SOFTSHADOW_OT_use_look(_OnLook):
    """Light the scene with this look"""

    bl_idname, bl_label, bl_options = "softshadow.use_look", "Use Look", {"UNDO"}

    def act(self, context: bpy.types.Context) -> None:
        if remarks := looks.restore(context.scene, looks.named(context.scene, self.name)):
            self.report({"WARNING"}, "; ".join(remarks))


class SOFTSHADOW_OT_delete_look(_OnLook):
    """Remove this look from the file"""

    bl_idname, bl_label, bl_options = "softshadow.delete_look", "Delete Look", {"UNDO"}

    def act(self, context: bpy.types.Context) -> None:
        looks.named(context.scene, self.name)
        looks.store(context.scene, [each for each in looks.saved(context.scene) if each["name"] != self.name])


class SOFTSHADOW_OT_wipe_look(_OnLook):
    """Show this look beside the present lighting, or stop that. It shows the objects as they are now"""

    bl_idname, bl_label = "softshadow.wipe_look", "Wipe to Look"

    def act(self, context: bpy.types.Context) -> None:
        scene, looking, last = context.scene, context.window_manager.softshadow, session.other_look
        if last and last.name == self.name and looking.compare == "LOOK":
            session.other_look, looking.compare = None, "NONE"
            return
        if not session.is_overlaid(context.space_data, scene):
            raise SoftShadowError("The wipe needs the preview over Solid shading or over Cycles")
        wanted, present = looks.named(scene, self.name), looks.capture(scene, "")
        try:
            looks.restore(scene, wanted)
            has_materials = session.display(context) == "MATERIALS"
            snapshot = SceneReader().read(context.evaluated_depsgraph_get(), with_materials=has_materials)
        finally:
            looks.restore(scene, present)
        session.other_look, looking.compare = OtherLook(self.name, snapshot), "LOOK"


CLASSES = (SOFTSHADOW_OT_save_look, SOFTSHADOW_OT_use_look, SOFTSHADOW_OT_delete_look, SOFTSHADOW_OT_wipe_look)


def register() -> None:
    _icons.append(bpy.utils.previews.new())


def unregister() -> None:
    while _icons:
        bpy.utils.previews.remove(_icons.pop())
