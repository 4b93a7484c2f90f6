"""What changed from one frame to the next, and what each kind of change makes stale."""

from dataclasses import dataclass
from enum import Flag, auto
from functools import cached_property

import numpy as np

from ..geometry.motion import are_moved, looks_the_same, only_moved
from ..scene.snapshot import Snapshot, View, placement
from ..settings import Settings
from .quality import QUALITIES, Quality

EXPOSED_FROM = 8  # With fewer samples than this, the draft is better than paths would be.


@dataclass(frozen=True)
class Frame:
    """All that a picture depends on."""

    snapshot: Snapshot
    view: View  # It is relative to the snapshot's origin.
    settings: Settings
    coarsest_step: int  # At Low, a pixel of a draft is this many of the view's across.
    has_whole_film: bool = True  # Otherwise the method gives the diffuse direct light, and the film lacks that.

    @property
    def quality(self) -> Quality:
        return QUALITIES[self.settings.moving_quality]

    @property
    def is_exposed(self) -> bool:
        """At rest it gets a film of paths."""
        return self.snapshot.has_materials and self.settings.samples >= EXPOSED_FROM

    @property
    def is_exposed_whole(self) -> bool:
        """That film leaves no direct light to be refined."""
        return self.is_exposed and self.has_whole_film

    @property
    def draft_step(self) -> int:
        return int(min(self.coarsest_step, self.quality.coarsest_step))

    @cached_property
    def unlisted_emission(self) -> list[object]:
        """The factors on the emission that is part of no light, as diffuse rays do not see it. It is empty if there is
        no such emission."""
        return _unlisted_emission(self.snapshot)


class Change(Flag):
    LIGHT_COLOR = auto()  # A light's colour or power changed, or it was muted.
    LIGHT_SHAPE = auto()  # A light moved, turned or grew, or was added or removed.
    UNSEEN_EMITTER = auto()  # An emissive mesh moved where the camera does not see it.
    UNLISTED_EMISSION = auto()  # Emission changed that is part of no light.
    VIEW = auto()
    PROJECTED = auto()  # The view changed, and with it the nodes that read camera or window coordinates.
    IN_DEPTH = auto()  # The view changed, and fog or a lens gives a pixel light from more than one depth.
    SHADERS = auto()  # More of the materials' shaders are compiled.
    GEOMETRY = auto()
    REFLECTORS = auto()  # The geometry's change is more than a move of emissive meshes.
    QUALITY = auto()  # The drafts may spend more or less.
    SETTINGS = auto()
    SELECTION = auto()  # A light was selected that has no share of its own.


class Stale(Flag):
    SCENE = auto()  # The meshes and instances on the GPU, and the BVH over them.
    GBUFFER = auto()  # With it go the coverage, the first hits and the chains.
    SHADOW_MAPS = auto()  # Those of all lights. Each light's own also go when its shape changes.
    DIRECT = auto()  # The direct light of all lights. Each light's own also goes when its shape changes.
    DIRECT_AT_REST = auto()  # The same, but it may serve until nothing moves.
    TRANSFER = auto()  # The paths between surfaces, which give the draft's bounce light.
    TRANSFER_AT_REST = auto()  # The same, but they may serve until nothing moves.
    FILM = auto()  # All of it. A share also goes when one of its lights changes shape.
    FILM_AT_REST = auto()  # The same, but it may serve until nothing moves.
    FILM_LIGHT = auto()  # It serves only where a new draft agrees with one of the film's own frame.
    PIXELS_MOVED = auto()  # After these two, the film must be carried to where its surfaces are seen now.
    SURFACES_MOVED = auto()


_PIXELS = Stale.GBUFFER | Stale.DIRECT
_CASTERS = Stale.SCENE | Stale.SHADOW_MAPS | Stale.TRANSFER_AT_REST | Stale.FILM_AT_REST
STALE = {
    Change.LIGHT_COLOR: Stale(0),
    Change.LIGHT_SHAPE: Stale(0),
    Change.UNSEEN_EMITTER: _CASTERS | Stale.DIRECT_AT_REST,
    Change.UNLISTED_EMISSION: Stale.FILM,
    Change.VIEW: _PIXELS | Stale.TRANSFER_AT_REST | Stale.PIXELS_MOVED,
    Change.PROJECTED: Stale.SHADOW_MAPS | Stale.FILM,
    Change.IN_DEPTH: Stale.FILM,
    Change.SHADERS: _PIXELS,
    Change.GEOMETRY: _PIXELS | _CASTERS | Stale.SURFACES_MOVED,
    Change.REFLECTORS: Stale.TRANSFER | Stale.FILM_LIGHT,
    Change.QUALITY: _PIXELS | Stale.SHADOW_MAPS,
    Change.SETTINGS: _PIXELS | Stale.SHADOW_MAPS | Stale.TRANSFER_AT_REST | Stale.FILM,
    Change.SELECTION: Stale(0),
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
        change |= Change.VIEW | (Change.PROJECTED if after.follows_camera else Change(0))
        change |= Change.IN_DEPTH if old.view.lens or new.view.lens or after.geometry.volumes else Change(0)
    if before.geometry is not after.geometry:
        is_unseen = may_lag and change == Change.LIGHT_SHAPE
        is_unseen = is_unseen and looks_the_same(before.geometry, after.geometry, new.view.to_clip)
        change |= Change.UNSEEN_EMITTER if is_unseen else Change.GEOMETRY
        change |= Change(0) if may_lag and _only_emitters_moved(before, after) else Change.REFLECTORS
    if (before.emission_tints, before.glows) != (after.emission_tints, after.glows):
        change |= Change(0) if old.unlisted_emission == new.unlisted_emission else Change.UNLISTED_EMISSION
    if (old.quality, old.coarsest_step) != (new.quality, new.coarsest_step):
        change |= Change.QUALITY
    if _setup(old) != _setup(new):
        change |= Change.SETTINGS
    return change


def _setup(frame: Frame) -> tuple[object, ...]:
    """Only a sky needs the room to be surveyed, so whether there is one counts too."""
    snapshot, settings = frame.snapshot, vars(frame.settings) | {"moving_quality": None}
    scene = snapshot.portals, snapshot.world is None, snapshot.origin, snapshot.has_materials
    return settings, frame.has_whole_film, *scene


def _unlisted_emission(snapshot: Snapshot) -> list[object]:
    geometry = snapshot.geometry
    # A material may emit for some kinds of ray alone.
    emits = [
        any(x.emission or (x.bsdf and x.bsdf.mix.constant() != (0, 0, 0)) for x in y.materials) for y in geometry.models
    ]
    is_unlisted = np.array(emits, bool)[geometry.model]
    for emitter in filter(None, (light.emitter for light in snapshot.lights)):
        is_unlisted[emitter.instances] = False
    keys = {x.tint_key for model in set(geometry.model[is_unlisted].tolist()) for x in geometry.models[model].materials}
    placements = set(placement(geometry.owner[is_unlisted], geometry.source[is_unlisted]).tolist())
    tints, glows = dict(snapshot.emission_tints), dict(snapshot.glows)
    in_fog = [None for volume in geometry.volumes if volume.emits]
    return [*map(tints.get, sorted(keys)), *map(glows.get, sorted(placements)), *in_fog]


def _only_emitters_moved(before: Snapshot, after: Snapshot) -> bool:
    old, new = before.geometry, after.geometry
    if not only_moved(old, new) or (old.origin, old.bounces, old.haze) != (new.origin, new.bounces, new.haze):
        return False
    is_moved = are_moved(old, new)
    for emitter in filter(None, (light.emitter for light in after.lights)):
        is_moved[emitter.instances] = False
    return not np.any(is_moved)
