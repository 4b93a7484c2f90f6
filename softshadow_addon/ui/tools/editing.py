"""What every tool that changes the file shares: one editor, one undo step, and remarks that reach the artist."""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...edits.editor import Editor
from ...errors import SoftShadowError, one_line
from .. import viewport
from . import undo

last_remarks: list[str] = []  # The status bar is short and soon fades, so the sidebar has them until the next tool.


class Editing(bpy.types.Operator):
    """It changes all that it means to, or else nothing."""

    bl_options = {"UNDO"}

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        undo.before_step()
        editor = Editor(context.scene, context.view_layer)
        try:
            with editor.attempt():
                self.edit(context, editor)
        except SoftShadowError as error:
            return refuse(self, error)
        return finish(self, editor)


def refuse(operator: bpy.types.Operator, error: SoftShadowError) -> set[str]:
    text = one_line(error)
    operator.report({"ERROR"}, text[:1].upper() + text[1:])
    return {"CANCELLED"}


def finish(operator: bpy.types.Operator, editor: Editor) -> set[str]:
    last_remarks[:] = editor.commit()
    if last_remarks:
        operator.report({"WARNING"}, "; ".join(last_remarks))
    undo.hold_whole_file()
    viewport.redraw()
    return {"FINISHED"}


@persistent
def _forget(*_: Any) -> None:
    last_remarks.clear()


HANDLERS = (("undo_post", _forget), ("load_post", _forget))
