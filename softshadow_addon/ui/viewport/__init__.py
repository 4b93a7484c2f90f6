"""The picture in a 3D viewport. The rest of the add-on reaches the session only through these functions."""

from typing import Any

import bpy

from ...gfx.textures import Pool
from ...scene.snapshot import Snapshot
from . import session as _sessions
from .areas import redraw_viewports as redraw
from .preview import Preview

__all__ = ["Preview", "is_baking", "pool", "preview_of", "redraw", "reset", "snapshots", "want_shares"]


def preview_of(context: bpy.types.Context) -> Preview | None:
    """Returns the preview of the context's area, if it has one."""
    return _sessions.session.preview_in(context.area) if context.area else None


def snapshots(scene: Any, layer: Any) -> list[Snapshot]:
    """Returns what the viewports have read of a view layer, without the mixer."""
    sources = _sessions.session.sources.items()
    return [x.snapshot for key, x in sources if key[:2] == (scene.session_uid, layer.name) and x.snapshot]


def is_baking() -> bool:
    return any(each.reader.is_baking for each in _sessions.session.sources.values())


def pool() -> Pool | None:
    device = _sessions.session.device
    return device.pool if device else None


def want_shares(preview: Preview) -> None:
    """Has a preview measure its lights from now on. It may be called while drawing."""
    preview.meter.wants_picture, preview.due = True, 0
    _sessions.session.wake()


def reset() -> None:
    """Forgets all that was read and drawn."""
    _sessions.session.reset()
