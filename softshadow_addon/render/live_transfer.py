"""Keeps a transfer that serves the frame, and lights it. It gives drafts their bounce light, and ends paths at rest."""

from collections.abc import Generator, Iterator, Sequence

from .. import rays
from ..geometry.bsp import Bsp
from ..geometry.receivers import Receivers
from ..methods.base import Stage
from ..scene.snapshot import Light
from ..steps import finish
from ..transfer.links import FULL, Tier, Transfer, carry, trace
from ..transfer.relighting import Relighter
from .changes import Stale
from .gbuffer import PROBE_SIZE
from .visibility import Stages

LOST = 0.15  # A moving view gets a new transfer once the old one serves this much less of it than it did.
ASKED_EVERY = 4  # frames


class LiveTransfer:
    def __init__(self, is_live: bool) -> None:
        """A viewport traces a quick transfer while things move, and a full one at rest. Any other traces a full one."""
        self.quick: Relighter | None = None
        self.full: Relighter | None = None
        self._is_live, self._is_outdated = is_live, False
        self._asked: Receivers | None = None
        self._unasked = 0
        self._quick_bsp: tuple[Tier, Bsp] | None = None  # Quick transfers of one view share it, so as not to flicker.

    @property
    def best(self) -> Relighter | None:
        return self.full or self.quick

    def follow(self, stages: Stages, bvh: rays.Bvh | None, lights: Sequence[Light], stale: Stale) -> None:
        """Without a `bvh` for this frame, the last transfer serves until the next rest."""
        stage, best = stages.draft, self.best
        self._is_outdated |= bool(stale & (Stale.TRANSFER | Stale.TRANSFER_AT_REST))
        if not bounces(stage):
            self.quick = self.full = None
            return
        if Stale.PIXELS_MOVED in stale:
            self._quick_bsp = None
        is_edited, quick = Stale.TRANSFER in stale, self.quick.transfer if self.quick else None
        is_lost = best is None or (is_edited and (quick is None or quick.layout.ids is not stage.scene.layout.ids))
        if best and not is_lost and Stale.GBUFFER in stale and self._is_due(stages):
            is_lost = (
                best.transfer.patches.serve(stages.lately.fewest, stage.gbuffer.view) < best.transfer.served - LOST
            )
        if bvh and is_lost and self._is_live:
            self.quick, self.full = finish(self._trace_quick(stages, bvh, lights)), None
        elif bvh and is_lost:
            self.full, self._is_outdated = finish(_trace(_shot(stages, bvh), FULL, None, lights)), False
        elif bvh and best:
            shot = rays.Shot(stage.scene, bvh, stage.gbuffer, stage.receivers, stage.room)
            if quick and is_edited:
                self.quick, self.full = finish(_lit(finish(carry(quick, shot)), shot, lights)), None
            else:
                finish(best.relight(lights, shot))

    def _is_due(self, stages: Stages) -> bool:
        """Asking what the patches serve is too slow for every frame of a view that has hardly changed."""
        self._unasked += 1
        if self._asked and self._unasked < ASKED_EVERY and self._asked.resembles(stages.lately):
            return False
        self._asked, self._unasked = stages.lately, 0
        return True

    def start(self, stages: Stages, lights: Sequence[Light]) -> Generator[None, None, bool]:
        """Takes short steps to a quick transfer, if no frame has had the time for one. It tells if it had to."""
        if self.best or not bounces(stage := stages.full):
            return False
        self.quick = yield from self._trace_quick(stages, stage.tracer.bvh(stage.scene), lights)
        self._is_outdated = False
        return True

    def refine(self, stages: Stages, lights: Sequence[Light]) -> Iterator[None]:
        """Takes short steps to the full transfer of the scene as it is, and in a viewport to the quick one too."""
        if not bounces(stage := stages.full):
            return
        shot = _shot(stages, stage.tracer.bvh(stage.scene))
        if self._is_outdated or self.full is None:
            if self._is_live and (self._is_outdated or self.quick is None):
                self.quick = yield from self._trace_quick(stages, shot.bvh, lights)
            self.full = yield from _trace(shot, FULL, None, lights)
            self._is_outdated = False
        for relighter in filter(None, (self.quick, self.full)):
            yield from relighter.relight(lights, shot)

    def _trace_quick(self, stages: Stages, bvh: rays.Bvh, lights: Sequence[Light]) -> Generator[None, None, Relighter]:
        tier = stages.quality.transfer
        tree = self._quick_bsp[1] if self._quick_bsp and self._quick_bsp[0] is tier else None
        relighter = yield from _trace(_shot(stages, bvh), tier, tree, lights)
        self._quick_bsp = tier, relighter.transfer.patches.bsp
        return relighter


def _trace(shot: rays.Shot, tier: Tier, tree: Bsp | None, lights: Sequence[Light]) -> Generator[None, None, Relighter]:
    transfer = yield from trace(shot, PROBE_SIZE, tier, tree)
    return (yield from _lit(transfer, shot, lights))


def _lit(transfer: Transfer, shot: rays.Shot, lights: Sequence[Light]) -> Generator[None, None, Relighter]:
    relighter = Relighter(shot.scene.device, transfer)
    yield from relighter.relight(lights, shot)
    return relighter


def _shot(stages: Stages, bvh: rays.Bvh) -> rays.Shot:
    return rays.Shot(stages.full.scene, bvh, stages.full.gbuffer, stages.sample.receivers, stages.draft.room)


def bounces(stage: Stage) -> int:
    """Returns how often diffuse light may bounce."""
    limits = stage.scene.geometry.bounces
    return min(limits.total, limits.diffuse, rays.MOST_BOUNCES) if limits and stage.settings.bounce else 0
