"""Where each light is on its way from its draft to its final shadow.

Lights are in two groups: those that changed last, and the rest. Each group has a sum of drafts at the draft's
resolution and a sum of finished lights at full resolution. Dragging a light redraws its group alone. At rest the
lights move from one sum to the other, a few at a time and brightest first, so memory does not grow with their number.
The faintest get their rays at the draft's resolution.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from ..gfx.device import Device
from ..gfx.textures import Texture
from ..methods.base import Estimate, Stage
from ..scene.snapshot import Light
from .gbuffer import upsample
from .lighting import STAND_IN, LightSum, Totals, add_light, weighted_sum
from .staging import Staging

# Rays settle a few lights side by side, so that no light's draft waits for another's last rays. Each takes memory.
SIDE_BY_SIDE, SIDE_BY_SIDE_BYTES = 4, 256 << 20  # lights, and what all but the first may take
BYTES_PER_FADE = 48  # for each pixel
# Of all the light, over the samples: how much the faintest lights may give. Their errors add as squares, so do they.
FAINT = 0.4

Term = tuple[Texture | None, float]


@dataclass
class Group:
    drafts: LightSum = field(default_factory=LightSum)
    finals: LightSum = field(default_factory=lambda: LightSum(is_final=True))
    faint: set[Light] = field(default_factory=set)  # among the finals

    @property
    def lights(self) -> set[Light]:
        return self.drafts.lights | self.finals.lights


@dataclass(eq=False)
class Fade:
    """A light that is being refined. It is in neither of its group's sums."""

    light: Light
    lamps: list[Light]  # that stood in for it in the draft
    group: Group
    draft: Totals
    steps: Iterator[Estimate]
    stage: Stage  # at the resolution that it is refined in
    shadow: Texture | None = None
    blend: float = 0.0
    progress: float = 0.0


@dataclass
class Sums:
    still: Group = field(default_factory=Group)
    moved: Group = field(default_factory=Group)
    fades: list[Fade] = field(default_factory=list)

    def faded(self) -> Totals:
        """As much of the lights that are being refined as is trusted."""
        faded: Totals = ()
        for fade in self.fades:
            if fade.blend and fade.stage.gbuffer.step == 1:
                faded = add_light(faded, fade.light, fade.shadow, fade.stage, fade.blend)
        return faded

    def of(
        self, index: int, faded: Totals, staging: Staging, more: Sequence[Term] = (), as_one: bool = False
    ) -> tuple[Texture | None, Texture | None]:
        """One of the totals, at full resolution and at the draft's if that is lower, unless it is wanted `as_one`."""
        assert staging.stage
        groups, device, coarse = (self.still, self.moved), staging.stage.device, staging.draft.gbuffer
        drafts = [(group.drafts.totals, 1.0) for group in groups]
        drafts += [(fade.draft, 1 - fade.blend * (fade.stage.gbuffer.step == 1)) for fade in self.fades]
        rough, fine = _terms(drafts, index), [*_terms([(group.finals.totals, 1.0) for group in groups], index), *more]
        if coarse.step == 1:
            fine, rough = fine + rough, []
        total, draft = faded[index] if index < len(faded) else None, weighted_sum(device, None, rough)
        if as_one and draft:
            total, draft = upsample(device, total, draft, coarse, staging.stage.gbuffer), None
        return weighted_sum(device, total, fine), draft

    def stand_in(self, device: Device) -> Texture | None:
        finals = [(group.finals.totals, 1.0) for group in (self.still, self.moved)]
        return weighted_sum(device, None, _terms(finals, STAND_IN))


def _terms(sums: list[tuple[Totals, float]], index: int) -> list[Term]:
    return [(totals[index], weight) for totals, weight in sums if index < len(totals)]


def faintest(exposure: dict[Light, float], samples: int) -> set[Light]:
    lights, allowed = sorted(exposure, key=exposure.__getitem__), FAINT / samples * sum(exposure.values())
    sums = accumulate((exposure[light] for light in lights), math.hypot)
    return {light for light, total in zip(lights, sums, strict=True) if total < allowed}


def side_by_side(stage: Stage) -> int:
    """How many lights there is memory to refine together."""
    pool, each = stage.device.pool, math.prod(stage.gbuffer.size) * BYTES_PER_FADE
    return int(min(1 + max(min(SIDE_BY_SIDE_BYTES, pool.hard_limit / 2 - pool.used_bytes), 0) / each, SIDE_BY_SIDE))
