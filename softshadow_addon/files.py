"""Opening .blend files, and writing files whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import bpy

from .errors import SoftShadowError

_copies: list[Path] = []


def open_scene(path: Path, scene_name: str | None = None, camera_name: str | None = None) -> bpy.types.Scene:
    """Opens a file with its scripts off."""
    if not path.is_file():
        raise SoftShadowError(
            f"'{path}' is a folder, not a .blend file" if path.is_dir() else f"No such file: '{path}'"
        )
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), load_ui=False, use_scripts=False)
    except RuntimeError as error:
        # Blender also raises over what it could not link, with the file open.
        if not bpy.data.filepath or "Library" not in str(error) or not path.samefile(bpy.data.filepath):
            cause = str(error).strip().splitlines()[0].removeprefix("Error: ")
            raise SoftShadowError(f"'{path}' is not a whole .blend file that this Blender reads ({cause})") from None
    scene = bpy.data.scenes.get(scene_name) if scene_name else bpy.context.scene
    if scene is None:
        raise SoftShadowError(f"No scene named '{scene_name}'. The file has: {', '.join(bpy.data.scenes.keys())}")
    if camera_name:
        camera = scene.objects.get(camera_name)
        if camera is None or camera.type != "CAMERA":
            names = ", ".join(each.name for each in scene.objects if each.type == "CAMERA") or "none"
            raise SoftShadowError(f"No camera named '{camera_name}'. The scene has: {names}")
        scene.camera = camera
        scene.timeline_markers.clear()  # They would switch to another.
    return scene


def save_copy(path: Path) -> None:
    """Saves the open file for a second Blender. Its name, its unsaved state and the list of recent files stay."""
    _copies.append(path)
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=False)
    finally:
        _copies.pop()


def is_saving_copy() -> bool:
    """Tells a handler that this save is not the user's, and so must change nothing."""
    return bool(_copies)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A file to write, which takes `path`'s place once it is whole. Entering fails at once if that cannot work."""
    partial = path.absolute().with_name(f".softshadow-{os.getpid()}{path.suffix.lower()}")
    try:
        if path.is_dir():
            raise SoftShadowError(f"Cannot write '{path}': it is a folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        yield partial
        partial.replace(path)
    except OSError as error:
        raise SoftShadowError(f"Cannot write '{path}': {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()
