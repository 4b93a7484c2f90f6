"""Keeps a transfer that serves the frame, and lights it. It gives drafts their bounce light, and ends paths at rest."""

from collections.abc import Iterator, Sequence

from .. import rays
from ..geometry.bsp import Bsp
from ..methods.base import Stage
from ..scene.snapshot import Light
from ..transfer.matrices import FULL, QUICK, Tier, trace
from ..transfer.relighting import Relighter
from .changes import Stale
from .gbuffer import PROBE_SIZE
from .scheduler import finish
from .visibility import Stages

LOST = 0.25  # A moving view gets a new transfer once the old one serves this much less of it than it did.


class LiveTransfer:
    def __init__(self, is_live: bool) -> None:
        """A viewport traces a quick transfer while things move, and a full one at rest. Any other traces a full one."""
        self._is_live = is_live
        self.tiers: dict[Tier, Relighter] = {}
        self._quick_bsp: Bsp | None = None  # Quick transfers of one view share it, so that they do not flicker.
        self._is_outdated = False

    @property
    def best(self) -> Relighter | None:
        return self.tiers.get(FULL) or self.tiers.get(QUICK)

    def follow(self, stages: Stages, bvh: rays.Bvh | None, lights: Sequence[Light], stale: Stale) -> None:
        """Without a `bvh` for this frame, the last transfer serves until the next rest."""
        stage, best = stages.draft, self.best
        self._is_outdated |= bool(stale & (Stale.TRANSFER | Stale.TRANSFER_AT_REST))
        if not bounces(stage):
            self.tiers = {}
            return
        if Stale.PIXELS_MOVED in stale:
            self._quick_bsp = None
        is_lost = best is None or Stale.TRANSFER in stale
        if best and not is_lost and Stale.GBUFFER in stale:
            is_lost = best.transfer.patches.serve(stages.seen.few, stage.gbuffer.view) < best.transfer.served - LOST
        if bvh and is_lost:
            self.tiers = {}
            finish(self._trace(_shot(stages, bvh), QUICK if self._is_live else FULL, lights))
        elif bvh and best:
            finish(best.relight(lights, _shot(stages, bvh)))

    def refine(self, stages: Stages, lights: Sequence[Light]) -> Iterator[None]:
        """Takes short steps to the full transfer of the scene as it is, and in a viewport to the quick one too."""
        if bounces(stage := stages.full):
            shot = _shot(stages, stage.tracer.bvh(stage.scene))
            for tier in (QUICK, FULL) if self._is_live else (FULL,):
                if self._is_outdated or FULL not in self.tiers:
                    yield from self._trace(shot, tier, lights)
                yield from self.tiers[tier].relight(lights, shot)
            self._is_outdated = False

    def _trace(self, shot: rays.Shot, tier: Tier, lights: Sequence[Light]) -> Iterator[None]:
        relighter = Relighter((yield from trace(shot, PROBE_SIZE, tier, self._quick_bsp if tier is QUICK else None)))
        yield from relighter.relight(lights, shot)
        self.tiers[tier], self._is_outdated = relighter, self._is_outdated and self._is_live
        if tier is QUICK:
            self._quick_bsp = relighter.transfer.patches.bsp


def _shot(stages: Stages, bvh: rays.Bvh) -> rays.Shot:
    return rays.Shot(stages.full.scene, bvh, stages.full.gbuffer, stages.seen, stages.draft.room)


def bounces(stage: Stage) -> int:
    """Returns how often diffuse light may bounce."""
    limits = stage.scene.geometry.bounces
    return min(limits.total, limits.diffuse, rays.MOST_BOUNCES) if limits and stage.settings.bounce else 0
