"""Keeps a transfer that serves the frame, and lights it. It gives the draft's bounce light, and ends paths at rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .. import rays
from ..geometry.bsp import Bsp
from ..geometry.receivers import Receivers
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import LUMINANCE, Light, Note, View
from ..transfer.matrices import FULL, QUICK, Tier, Transfer, trace
from ..transfer.relighting import Relighter
from ..transfer.splatting import Splatter
from .changes import Stale
from .gbuffer import PROBE_SIZE
from .visibility import Stages

LOST = 0.25  # A moving view gets a new transfer once the old one serves this much less of it than it did.
NO_RAYS = Note("Bounce light and reflections", "left out, as their rays do not fit the GPU memory budget")


@dataclass(frozen=True)
class Bounce:
    """A transfer's light on one G-buffer."""

    sums: Texture  # It holds weight times light, and the weight in alpha.
    mean: float  # It is the mean luminance over the view.
    tier: Tier
    view: View  # The transfer's probes lie in this view.


class _Lit:
    def __init__(self, transfer: Transfer, shot: rays.Shot) -> None:
        self.transfer, self.relighter = transfer, Relighter(transfer)
        self.splatter = Splatter(shot.scene.device, transfer)
        self._served = transfer.patches.serve(shot.receivers.few, transfer.view)
        self._held = transfer.grid.share_of(shot.receivers.few.position)

    def serves(self, seen: Receivers, view: View) -> bool:
        """A full transfer's patches are fine enough to stand in for probes, and a quick one's are not."""
        if self.transfer.tier is QUICK and self.transfer.grid.share_of(seen.position) < self._held - LOST:
            return False
        return self.transfer.patches.serve(seen, view) >= self._served - LOST


class LiveBounce:
    def __init__(self, is_live: bool) -> None:
        """A viewport traces a quick transfer while things move, and a full one at rest. Any other traces a full one."""
        self._is_live = is_live
        self._tiers: dict[Tier, _Lit] = {}
        self._bvh: rays.Bvh | None = None
        self._quick_bsp: Bsp | None = None  # Quick transfers of one view share it, so that they do not flicker.
        self._is_outdated = False

    def draft(self, stages: Stages, lights: Sequence[Light], stale: Stale) -> None:
        stage, seen = stages.draft, stages.seen
        self._is_outdated |= bool(stale & (Stale.TRANSFER | Stale.TRANSFER_AT_REST))
        if not bounces(stage):
            self._tiers, self._bvh = {}, None
            return
        best = self._tiers.get(FULL) or self._tiers.get(QUICK)
        is_lost = False
        if best and Stale.GBUFFER in stale and Stale.TRANSFER not in stale:
            is_lost = not best.serves(seen.few, stage.gbuffer.view)
        if best and stage.gbuffer.view.key != best.transfer.view.key:
            self._quick_bsp = None
        if (shot := self._quick_shot(stage, seen)) and (best is None or is_lost or Stale.TRANSFER in stale):
            self._tiers = {}
            self._take(self._trace(shot, QUICK if self._is_live else FULL, lights))
        elif best and self._bvh:
            self._take(best.relighter.relight(lights, _shot(stage, self._bvh, seen)))

    def refine(self, stages: Stages, lights: Sequence[Light]) -> Iterator[bool]:
        """Takes short steps to both tiers for the scene as it is. Each step tells if the light has changed."""
        stage, seen = stages.full, stages.seen
        if not bounces(stage) or not self._is_live:
            return
        self._bvh = stage.tracer.bvh(stage.scene)
        shot = _shot(stage, self._bvh, seen)
        for tier in (QUICK, FULL) if self._is_outdated or FULL not in self._tiers else ():
            yield from (False for _ in self._trace(shot, tier, lights))
            yield tier is FULL or FULL not in self._tiers
        self._is_outdated = False
        yield from (False for _ in self._tiers[QUICK].relighter.relight(lights, shot))

    def draw(self, stages: Stages, lights: Sequence[Light], tier: Tier = FULL) -> Bounce | None:
        """Returns the light of that tier if there is one, and else of the quick one."""
        if (lit := self._tiers.get(tier) or self._tiers.get(QUICK)) is None:
            return None
        at_probes, at_patches = lit.relighter.solve(lights, bounces(stages.draft))
        mean = float(abs(at_probes @ LUMINANCE) @ lit.transfer.probes.share)
        return Bounce(
            lit.splatter.draw(at_probes, at_patches, stages.draft.gbuffer, stages.seen),
            mean,
            lit.transfer.tier,
            lit.transfer.view,
        )

    def prepare_still(self, stages: Stages, lights: Sequence[Light], tier: Tier) -> Iterator[None]:
        """Takes short steps to the one transfer of a picture that has no drafts."""
        stage, self._tiers = stages.full, {}
        if bounces(stage):
            yield from self._trace(_shot(stage, stage.tracer.bvh(stage.scene), stages.seen), tier, lights)

    def cache(self, stage: Stage, lights: Sequence[Light], is_after_bounce: bool) -> rays.Cache | None:
        """Returns the bounce light for a path that has left the camera's surface, by its diffuse lobe or another."""
        lit = self._tiers.get(FULL) or next(iter(self._tiers.values()), None)
        return lit.relighter.cache(lights, bounces(stage) - is_after_bounce, 1) if lit else None

    def tiers(self, stages: Stages, lights: Sequence[Light]) -> list[Bounce]:
        """Returns the light of each tier that there is."""
        return [each for tier in self._tiers if (each := self.draw(stages, lights, tier))]

    def _trace(self, shot: rays.Shot, tier: Tier, lights: Sequence[Light]) -> Iterator[None]:
        lit = _Lit((yield from trace(shot, PROBE_SIZE, tier, self._quick_bsp if tier is QUICK else None)), shot)
        yield from lit.relighter.relight(lights, shot)
        self._tiers[tier] = lit
        if tier is QUICK:
            self._quick_bsp = lit.transfer.patches.bsp

    def _take(self, steps: Iterator[None]) -> None:
        for _ in steps:
            pass

    def _quick_shot(self, stage: Stage, seen: Receivers) -> rays.Shot | None:
        """Returns None if the BVH would take too long for a frame. The last transfer then serves until rest."""
        try:
            bvh = stage.tracer.in_time(stage.scene, may_lack=self._bvh is not None)
        except rays.BvhTooLarge:
            stage.notes.add(NO_RAYS)
            return None
        self._bvh = bvh or self._bvh
        return _shot(stage, bvh, seen) if bvh else None


def _shot(stage: Stage, bvh: rays.Bvh, seen: Receivers) -> rays.Shot:
    return rays.Shot(stage.scene, bvh, stage.gbuffer, seen, stage.room)


def bounces(stage: Stage) -> int:
    """Returns how often diffuse light may bounce."""
    limits = stage.scene.geometry.bounces
    return min(limits.total, limits.diffuse, rays.MOST_BOUNCES) if limits and stage.settings.bounce else 0
