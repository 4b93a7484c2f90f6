"""The draft's indirect light: bounce light, reflections, and what is seen through glass.

Its rays depend on no light. They are cast once for a G-buffer, and their hits are lit again in each frame.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

from .. import rays
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Bounces, Light
from ..transfer.first_hits import FirstHits, gather, trace_first_hits
from ..transfer.relighting import Relighter
from .background import trace_clear
from .gbuffer import upsample
from .light_images import DIFFUSE, Term
from .live_transfer import bounces
from .reflections import Chains, light_chains, trace_chains
from .visibility import Stages

BOUNCE_STEP = 2  # Bounce light is gathered at this step even where the draft is finer, unless the picture is small.
KEPT_SIDE = 4  # A rest gives each of its pixels a square of hits with this side.


@dataclass(frozen=True)
class Secondary:
    """The rays that leave a draft's pixels."""

    hits: FirstHits | None = None
    chains: Chains | None = None
    clear: Texture | None = None  # This share of the background shows through transparent materials.

    @property
    def mirrored(self) -> tuple[Texture, int] | None:
        return (self.chains.mirrored, self.chains.shot.gbuffer.step) if self.chains else None


@dataclass(frozen=True)
class IndirectLight:
    """Both are at the draft's resolution."""

    bounce: Texture | None = None  # It is the light on a white diffuse surface.
    reflections: Texture | None = None  # They are over the pixels' traced albedo.


def has_chains(stages: Stages) -> bool:
    scene, view = stages.draft.scene, stages.draft.gbuffer.view
    shows = scene.shows_sharp if stages.quality.maps_lamps else scene.shows_traced
    return scene.material_table is not None and shows(view)


def trace_secondary(
    stages: Stages, bvh: rays.Bvh, relighter: Relighter | None, lights: Sequence[Light], side: int, known: Secondary
) -> Generator[None, None, Secondary]:
    """Takes short steps, and casts only the rays that are not `known` yet."""
    stage, hits, chains, clear = stages.draft, known.hits, known.chains, known.clear
    if relighter and (hits is None or hits.relighter is not relighter or hits.side < side):
        step = max(stage.gbuffer.step, min(BOUNCE_STEP, stages.coarsest_step))
        hits = yield from trace_first_hits(relighter, _shot(stages.at(step), bvh), side)
    if chains is None and has_chains(stages):
        chains = yield from trace_chains(_shot(stage, bvh), lights, limits_of(stage), stages.quality.chain_worth)
        clear = trace_clear(stages, bvh)
    return Secondary(hits if relighter else None, chains, clear)


def light_secondary(
    secondary: Secondary,
    stage: Stage,
    bvh: rays.Bvh,
    lights: Sequence[Light],
    others: Sequence[Light],
    direct: Term | None,
    has_unlisted: bool,
) -> IndirectLight:
    """`direct` is the direct light of just these `lights`, if there is an image of that. With
    `has_unlisted`, reflections also show the emission that is part of no light."""
    hits, shot, bounce, reflections = secondary.hits, _shot(stage, bvh), None, None
    if hits:
        shown = None
        if direct and direct.image.textures and all(light.max_bounces for light in lights):
            shown = direct.image.textures[DIFFUSE], direct.color
        bounce = gather(hits, shot, hits.relighter.solve(lights, bounces(stage) - 1), shown)
        bounce = upsample(stage.device, bounce, hits.gbuffer, stage.gbuffer)
    if secondary.chains:
        cache = hits.relighter.cache([(lights, bounces(stage))]) if hits else None
        reflections = light_chains(secondary.chains, shot, lights, others, cache, has_unlisted)
    return IndirectLight(bounce, reflections)


def limits_of(stage: Stage) -> Bounces:
    assert stage.scene.geometry.bounces
    return replace(stage.scene.geometry.bounces, diffuse=bounces(stage))


def _shot(stage: Stage, bvh: rays.Bvh) -> rays.Shot:
    return rays.Shot(stage.scene, bvh, stage.gbuffer, stage.receivers, stage.room)
