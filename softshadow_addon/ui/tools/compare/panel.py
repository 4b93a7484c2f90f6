"""Comparing, in the sidebar."""

from collections.abc import Iterator

import bpy

from ....reference import as_is, visible
from ... import viewport
from ...panels.sidebar import Folded, wrapped
from ...viewport.comparison import compared


class SOFTSHADOW_PT_compare(Folded):
    bl_label = "Compare"

    def draw(self, context: bpy.types.Context) -> None:
        layout, looking, check = self.layout, context.window_manager.softshadow, compared.check
        column = layout.column(align=True)
        if check and check.job:
            column.progress(factor=check.job.progress, text=f"Cycles {check.job.progress:.0%} · Esc cancels")
        else:
            column.operator("softshadow.check", icon="RENDER_STILL")
        column.prop(looking, "check_samples")
        layout.row().prop(looking, "compare", expand=True)
        if looking.compare == "METHOD":
            layout.prop(looking, "other_method")
        if looking.compare != "NONE":
            row = layout.row(align=True)
            if looking.compare != "LOOK":
                row.prop(looking, "heat_map", toggle=True)
            row.prop(looking, "wipe", slider=True)
        if check and check.note:
            wrapped(layout, context, check.note, "INFO")
        preview = viewport.preview_of(context)
        for text, icon in _findings(context, preview) if preview else ():
            wrapped(layout, context, text, icon)


def _findings(context: bpy.types.Context, preview: viewport.Preview) -> Iterator[tuple[str, str]]:
    """Yields each line of text with its icon."""
    choice, check, look = context.window_manager.softshadow.compare, compared.check, compared.look
    figure = "when final" if preview.error is None else f"{preview.error:.3f}"
    if choice == "METHOD":
        yield f"Shadow error: {figure}", "NONE"
    elif choice == "LOOK" and not (look and (look.job or look.picture(context.scene, preview.snapshot))):
        yield "Press Wipe beside a look", "INFO"
    elif choice == "CYCLES" and check and check.reference:
        if cause := check.outdated_by(preview.snapshot, preview.view):
            yield f"Out of date: {cause} changed. Check again", "ERROR"
            return
        if check.reference.scored.any():
            yield f"Visible error: {figure}", "NONE"
            yield f"Cycles' noise: {check.reference.noise:.3f}", "NONE"
        if visible.differs(preview.error, check.reference.noise):
            yield "It differs from Cycles" + ": see Notes" * bool(preview.notes), "ERROR"
        yield from ((line, "INFO") for line in as_is.in_words(check.reference.unscored))


CLASSES = (SOFTSHADOW_PT_compare,)
