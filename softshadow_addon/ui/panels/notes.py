"""All warnings and notes. They come and go unasked, so they are the sidebar's last panel, where they move no button."""

import bpy

from ...edits import faders
from ...scene.color import exceeds_srgb
from ...scene.snapshot import Note
from .. import viewport
from ..addon import ENGINE
from ..tools.editing import last_remarks
from ..tools.mixer.panel import is_on_trial
from ..viewport import cover, switch
from ..viewport.comparison import compared
from .sidebar import Sidebar, wrapped

MOST_NOTES = 12
MOST_ALIKE = 3
CLIPPED = "Colours beyond sRGB or above white, which a wide-gamut or HDR monitor would show"


class SOFTSHADOW_PT_notes(Sidebar):
    bl_label = "Notes"

    def draw(self, context: bpy.types.Context) -> None:
        layout, space, scene, preview = self.layout, context.space_data, context.scene, viewport.preview_of(context)
        if preview and preview.has_failed:
            row = layout.row(align=True)
            row.operator("softshadow.refresh", text="Try Again", icon="FILE_REFRESH")
            row.operator("softshadow.manual", text="What to Do", icon="HELP").page = "troubleshooting"
            wrapped(layout, context, preview.status, "ERROR")
        elif preview and preview.warning:
            layout.operator("softshadow.doctor", icon="SYSTEM")
            wrapped(layout, context, preview.warning, "ERROR")
        elif switch.is_enabled(space) and not switch.shows(space, scene):
            is_cycles = cover.shows_cycles(space, scene)
            advice = cover.obstacle(space) if is_cycles else "Switch to Solid shading, or to Cycles' Rendered"
            wrapped(layout, context, advice, "INFO")
        _draw_tools_notes(layout, context)
        if preview:
            if preview.resolution_note:
                wrapped(layout, context, preview.resolution_note, "INFO")
            if viewport.is_baking():
                wrapped(layout, context, "Reading the world", "WORLD")
            _draw_left_out(layout, context, preview)


def _draw_tools_notes(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    if faders.stored(context.scene) is None:
        wrapped(layout, context, faders.DAMAGED, "ERROR")
    if is_on_trial(context):
        wrapped(layout, context, "The preview is not the file: apply or reset the mixer", "ERROR")
    remarks, look = list(last_remarks), compared.look
    if look and context.window_manager.softshadow.compare == "LOOK":
        remarks += [f"In the wipe: {each}" for each in (look.lit.remarks if look.lit else [look.failure]) if each]
    for remark in remarks[:MOST_NOTES]:
        wrapped(layout, context, remark, "INFO")
    if len(remarks) > MOST_NOTES:
        wrapped(layout, context, f"and {len(remarks) - MOST_NOTES} more")


def _merged(notes: list[Note]) -> list[Note]:
    """What is said of many objects takes one line, to leave room for the other notes. The console lists them all."""
    subjects: dict[str, list[str]] = {}
    for note in notes:
        subjects.setdefault(note.text, []).append(note.subject)
    many = {text: each for text, each in subjects.items() if len(each) > MOST_ALIKE}
    lines = [Note(each[0], f"{text}, as for {len(each) - 1} more") for text, each in many.items()]
    return sorted([*lines, *(note for note in notes if note.text not in many)])


def _draw_left_out(layout: bpy.types.UILayout, context: bpy.types.Context, preview: viewport.Preview) -> None:
    notes, options = _merged(preview.notes), context.scene.softshadow
    layout.label(text="Left out")
    for note in notes[:MOST_NOTES]:
        wrapped(layout, context, str(note), "DOT", note.subject if note.subject in context.view_layer.objects else "")
    if len(notes) > MOST_NOTES:
        wrapped(layout, context, f"and {len(notes) - MOST_NOTES} more, listed in the console")
    is_overlay = context.scene.render.engine != ENGINE or context.space_data.shading.type != "RENDERED"
    if is_clipped := is_overlay and switch.display(context) != "SHADOWS" and exceeds_srgb(context.scene):
        wrapped(layout, context, CLIPPED, "DOT")
    if switch.display(context) != "MATERIALS":
        wrapped(layout, context, "Bounce light and gloss: Materials shows them", "DOT")
    elif options.quality == "DRAFT" or not options.bounce:
        wrapped(layout, context, "Caustics and fine reflections" if options.bounce else "Bounce light", "DOT")
    elif not notes and not is_clipped:
        wrapped(layout, context, "Nothing", "CHECKMARK")


CLASSES = (SOFTSHADOW_PT_notes,)
