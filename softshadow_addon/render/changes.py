"""What changed from one frame to the next, and what each kind of change makes stale."""

from dataclasses import dataclass
from enum import Flag, auto

import numpy as np

from ..geometry.motion import looks_the_same, only_moved
from ..scene.snapshot import Snapshot, View
from ..settings import Settings


@dataclass(frozen=True)
class Frame:
    """All that a picture depends on."""

    snapshot: Snapshot
    view: View  # It is relative to the snapshot's origin.
    settings: Settings
    draft_step: int  # A pixel of a draft is this many of the view's across.


class Change(Flag):
    LIGHT_COLOR = auto()  # A light's colour or power changed, or it was muted.
    LIGHT_SHAPE = auto()  # A light moved, turned or grew, or was added or removed.
    UNSEEN_EMITTER = auto()  # An emissive mesh moved where the camera does not see it.
    VIEW = auto()
    SHADERS = auto()  # More of the materials' shaders are compiled.
    GEOMETRY = auto()
    REFLECTORS = auto()  # The geometry's change is more than a move of emissive meshes.
    SETTINGS = auto()


class Stale(Flag):
    SCENE = auto()  # The meshes and instances on the GPU, and the BVH over them.
    GBUFFER = auto()
    SHADOW_MAPS = auto()  # Those of all lights. Each light's own also go when its shape changes.
    DIRECT = auto()  # The images of all lights. Each light's own also goes when its shape changes.
    DIRECT_AT_REST = auto()  # The same, but they may serve until nothing moves.
    TRANSFER = auto()  # The paths between surfaces, which give the draft's bounce light.
    TRANSFER_AT_REST = auto()  # The same, but they may serve until nothing moves.
    INDIRECT = auto()


_PIXELS = Stale.GBUFFER | Stale.DIRECT | Stale.INDIRECT
_CASTERS = Stale.SCENE | Stale.SHADOW_MAPS | Stale.TRANSFER_AT_REST
STALE = {
    Change.LIGHT_COLOR: Stale.INDIRECT,
    Change.LIGHT_SHAPE: Stale.INDIRECT,
    Change.UNSEEN_EMITTER: _CASTERS | Stale.DIRECT_AT_REST | Stale.INDIRECT,
    Change.VIEW: _PIXELS | Stale.TRANSFER_AT_REST,
    Change.SHADERS: _PIXELS,
    Change.GEOMETRY: _PIXELS | _CASTERS,
    Change.REFLECTORS: Stale.TRANSFER,
    Change.SETTINGS: _PIXELS | Stale.SHADOW_MAPS | Stale.TRANSFER_AT_REST,
}


def stale_after(change: Change) -> Stale:
    return Stale(sum({each.value for kind in change for each in STALE[kind]}))


def between(old: Frame | None, new: Frame, may_lag: bool) -> Change:
    """Unless the picture `may_lag`, an emitter that moves out of sight counts as any other geometry."""
    if old is None:
        return Change.GEOMETRY | Change.SETTINGS
    before, after, change = old.snapshot, new.snapshot, Change(0)
    if (before.lights, before.emission_tints, before.glows) != (after.lights, after.emission_tints, after.glows):
        is_same = [light.shape for light in before.lights] == [light.shape for light in after.lights]
        change |= Change.LIGHT_COLOR if is_same else Change.LIGHT_SHAPE
    if old.view.key != new.view.key:
        change |= Change.VIEW
    if before.geometry is not after.geometry:
        is_unseen = may_lag and change == Change.LIGHT_SHAPE
        is_unseen = is_unseen and looks_the_same(before.geometry, after.geometry, new.view.to_clip)
        change |= Change.UNSEEN_EMITTER if is_unseen else Change.GEOMETRY
        change |= Change(0) if may_lag and _only_emitters_moved(before, after) else Change.REFLECTORS
    if (old.settings, old.draft_step, before.portals) != (new.settings, new.draft_step, after.portals):
        change |= Change.SETTINGS
    if (before.world is None) != (after.world is None):  # Only a sky needs the room to be surveyed.
        change |= Change.SETTINGS
    return change


def _only_emitters_moved(before: Snapshot, after: Snapshot) -> bool:
    old, new = before.geometry, after.geometry
    if not only_moved(old, new) or (old.origin, old.bounces) != (new.origin, new.bounces):
        return False
    is_moved = (old.matrix != new.matrix).any((1, 2)) | (old.object_info != new.object_info).any((1, 2))
    for emitter in filter(None, (light.emitter for light in after.lights)):
        is_moved[emitter.instances] = False
    return not np.any(is_moved)
