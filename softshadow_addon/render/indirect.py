"""The draft's indirect light: bounce light, reflections, and what is seen through glass.

Its rays depend on no light. They are cast once for a G-buffer, and their hits are lit again in each frame.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from .. import rays
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Bounces, Light, Note
from ..steps import finish
from ..transfer.first_hits import FirstHits, gather, gathered_tables, trace_first_hits
from ..transfer.relighting import Relighter
from ..transfer.solving import Table, cache_of
from .background import trace_clear
from .changes import Stale
from .fog import draft_glow
from .gbuffer import upsample
from .interiors import Interiors, light_interiors, shows_interiors, trace_interiors
from .light_images import DIFFUSE, Term
from .live_transfer import LiveTransfer, bounces
from .quality import BOUNCE_STEPS
from .reflections import Chains, light_chains, seen_meshes, trace_chains
from .visibility import Stages

KEPT_SIDE = 4  # A rest gives each of the bounce light's pixels a square of hits with this side.
NO_RAYS = Note("Bounce light and reflections", "left out, as their rays do not fit the GPU memory budget")


@dataclass(frozen=True)
class IndirectLight:
    """Both are at the draft's resolution."""

    bounce: Texture | None = None  # It is the light on a white diffuse surface.
    reflections: Texture | None = None  # They are over the pixels' traced albedo.


@dataclass(frozen=True)
class Secondary:
    """The rays that leave a draft's pixels. There are none without materials, or without a BVH."""

    bvh: rays.Bvh | None = None
    hits: FirstHits | None = None
    chains: Chains | None = None
    clear: Texture | None = None  # This share of the background shows through transparent materials.
    interiors: Interiors | None = None
    has_new_chains: bool = False  # They were paid for with this frame's rays.

    def applied_to(self, stages: Stages) -> Stages:
        """Tells the direct light what cuts its highlights, and how many rays are left for its shadows."""
        mirrored = self.chains.mirrored if self.chains else None
        full, draft = (replace(stage, mirrored=mirrored) for stage in (stages.full, stages.draft))
        if self.interiors and draft.gbuffer.step == stages.coarsest_step:  # No shadow is then upsampled to it.
            draft = replace(draft, gbuffer=self.interiors.hairless)
        return replace(stages, full=full, draft=draft, traces_chains=self.has_new_chains)

    def lit(
        self, stages: Stages, lights: Sequence[Light], others: Sequence[Light], direct: Term | None, has_unlisted: bool
    ) -> IndirectLight:
        """`direct` is the direct light of just these `lights`, if there is an image of that. With `has_unlisted`,
        reflections also show the emission that is part of no light."""
        if self.bvh is None:
            return IndirectLight()
        stage, hits, bounce, reflections = stages.draft, self.hits, None, None
        shot, cache, through = _shot(stage, self.bvh), None, None
        if self.interiors:
            through = light_interiors(self.interiors, shot, lights, limits_of(stage), stages.quality.interior_rays)
        if hits:
            tables = gathered_tables(tuple(lights), bounces(stage))
            cache = cache_of(hits.relighter, tables + [Table(tuple(lights), bounces(stage))] * bool(self.chains))
            is_usable = direct and direct.image.textures and all(light.max_bounces for light in lights)
            shown = (direct.image.textures[DIFFUSE], direct.color) if direct and is_usable else None
            bounce = gather(hits, shot, cache, shown, through)
            bounce = upsample(stage.device, bounce, hits.gbuffer, stage.gbuffer)
        glow = draft_glow(stages, self.bvh, lights, has_unlisted) if bounces(stage) else None
        for each in filter(None, (glow, through)):
            bounce = stage.device.add("render/scale_frag", bounce, each.size, source=each, factor=(1.0,) * 4)
        if self.chains:
            reflections = light_chains(self.chains, shot, lights, others, cache, has_unlisted)
        return IndirectLight(bounce, reflections)


class IndirectPass:
    """It keeps the transfer, and the rays that leave the pixels of the frame's G-buffer."""

    def __init__(self, tracer: rays.Tracer, is_live: bool) -> None:
        self.transfer, self.kept = LiveTransfer(is_live), Secondary()
        self._tracer = tracer
        self._bvh: rays.Bvh | None = None

    def forget(self, stale: Stale) -> None:
        if Stale.GBUFFER in stale:
            self.kept = Secondary()

    def follow(self, stages: Stages, lights: Sequence[Light], stale: Stale) -> None:
        """Where a new BVH would take too long for a frame, the last one serves until the next rest."""
        scene = stages.draft.scene
        if (chains := self.kept.chains) and chains.meshes != seen_meshes(scene, lights):
            self.kept = replace(self.kept, chains=None)
        try:
            self._bvh = self._tracer.in_time(scene, may_lack=True) or self._bvh
        except rays.BvhTooLarge:
            self._bvh = None
            stages.draft.notes.add(NO_RAYS)
        self.transfer.follow(stages, self._bvh, lights, stale)

    def cast(self, stages: Stages, lights: Sequence[Light], known: Secondary, relighter: Relighter | None) -> Secondary:
        """Casts those of a frame's rays that are not `known` yet."""
        if self._bvh is None or stages.draft.scene.material_table is None:
            return Secondary()
        is_new = known.chains is None and _has_chains(stages)
        side = 1 if is_new else stages.quality.fresh_hits_side
        return replace(finish(_trace(stages, self._bvh, relighter, lights, side, known)), has_new_chains=is_new)

    def improve(self, stages: Stages, lights: Sequence[Light], side: int) -> Iterator[None]:
        """Takes short steps to the chains, and to squares of hits with that `side`. The BVH must be built."""
        self._bvh, known = self._tracer.bvh(stages.full.scene), self.kept
        if known.chains and known.chains.shot.bvh is not self._bvh:
            known = replace(known, chains=None)
        if known.interiors and known.interiors.bvh is not self._bvh:
            known = replace(known, interiors=None)
        self.kept = yield from _trace(stages, self._bvh, self.transfer.best, lights, side, known)


def limits_of(stage: Stage) -> Bounces:
    assert stage.scene.geometry.bounces
    return replace(stage.scene.geometry.bounces, diffuse=bounces(stage))


def _trace(
    stages: Stages, bvh: rays.Bvh, relighter: Relighter | None, lights: Sequence[Light], side: int, known: Secondary
) -> Generator[None, None, Secondary]:
    stage, hits, chains, clear = stages.draft, known.hits, known.chains, known.clear
    if relighter and (hits is None or hits.relighter is not relighter or hits.side < side):
        step = stage.gbuffer.step * (BOUNCE_STEPS if stages.coarsest_step > 1 else 1)
        hits = yield from trace_first_hits(relighter, _shot(stages.at(step), bvh), side)
    if chains is None and _has_chains(stages):
        chains = yield from trace_chains(_shot(stage, bvh), lights, limits_of(stage), stages.quality.chain_worth)
        clear = trace_clear(stages, bvh)
    interiors = known.interiors
    if interiors is None and shows_interiors(stage.scene, stage.gbuffer.view):
        interiors = yield from trace_interiors(_shot(stage, bvh))
    return Secondary(bvh, hits if relighter else None, chains, clear, interiors)


def _has_chains(stages: Stages) -> bool:
    return stages.draft.scene.shows_traced(stages.draft.gbuffer.view)


def _shot(stage: Stage, bvh: rays.Bvh) -> rays.Shot:
    return rays.Shot(stage.scene, bvh, stage.gbuffer, stage.receivers, stage.room)
