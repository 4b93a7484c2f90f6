"""What the add-on does with its own stored data when a file is opened or saved."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..edits import faders, references
from ..edits.editor import Editor
from ..errors import Refused
from ..files import is_saving_copy
from ..looks import storage
from .settings import defaults
from .viewport import switch

_followed: set[int] = set()  # These are scenes' session_uids.


def _follow_references() -> None:
    """Finds the objects that each new scene refers to. Those that it refers to later are known as it does so."""
    for scene in (each for each in bpy.data.scenes if each.session_uid not in _followed):
        references.find(scene, storage.referred(scene))
        faders.mix_of(scene)
        _followed.add(scene.session_uid)


@persistent
def _after_load(*_: Any) -> None:
    defaults.note_loaded()
    for scene in bpy.data.scenes:
        editor = Editor(scene, scene.view_layers[0])
        with suppress(Refused), editor.attempt():  # A linked scene's looks are upgraded each time that they are read.
            storage.upgrade(editor)
    _follow_references()  # No object has been copied yet.


@persistent
def _before_save(*_: Any) -> None:
    if is_saving_copy():
        return
    defaults.mark_for_saving()
    switch.save()
    for scene in bpy.data.scenes:
        if faders.KEY in scene and faders.stored(scene):
            with suppress(Refused):  # It drops the faders of deleted lights, and gives the others their present names.
                faders.store(Editor(scene, scene.view_layers[0]), faders.mix_of(scene))
    _follow_references()  # A scene's full copy has not yet claimed its own objects.
    references.unmark_copies()


HANDLERS = (("load_post", _after_load), ("save_pre", _before_save))


def register() -> None:
    if hasattr(bpy.data, "scenes"):
        _after_load()
    else:  # While Blender enables an add-on, the open file cannot be read.
        bpy.app.timers.register(_after_load)


def unregister() -> None:
    if bpy.app.timers.is_registered(_after_load):
        bpy.app.timers.unregister(_after_load)
