"""What a moving frame may spend. The three qualities are one renderer with other numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..gfx.textures import Size
from ..scene.snapshot import Light
from ..transfer.matrices import MIDDLING, QUICK, Tier

DRAFT_ROWS = 170  # Low shades at a half or a third of the resolution, as long as that leaves this many rows.
COARSEST_STEP = 3
MIDDLE_STEP = 2  # Bounce light has this step even where the draft is finer, and so may the shadow of a faint light.
MANY_LIGHTS = 6
MOST_SHADOW_RAYS = 4  # A pixel of a light's shadow gets no more.


@dataclass(frozen=True)
class Quality:
    coarsest_step: float  # A draft's pixel is at most this many of the view's across.
    shadow_rays: float  # Each of the draft's pixels has this many, which all lights share,
    shadow_rays_beside_chains: float  # or this many in a frame that also traces chains.
    # A lobe gets a chain if it has this share of the albedo, and is smoother than this.
    chain_worth: tuple[float, float]
    fresh_hits_side: int  # Until a rest has cast more, a pixel of the bounce light has a square of hits with this side.
    transfer: Tier  # A frame that cannot keep the last transfer traces this one.
    # A pixel takes at most these bytes without materials and with them, besides meshes, BVHs, shadow maps and the
    # lights' own images.
    pixel_bytes: tuple[int, int]


QUALITIES = {
    "LOW": Quality(math.inf, 2.0, 2.0, (0.1, 0.42), 1, QUICK, (160, 420)),
    "MEDIUM": Quality(2, 3.0, 2.0, (0.05, 0.48), 1, MIDDLING, (190, 480)),
    "HIGH": Quality(1, 2.0, 1.25, (0.02, 0.64), 2, MIDDLING, (250, 660)),
}
QUALITIES["AUTO"] = QUALITIES["HIGH"]  # Only a viewport can choose by its frame rate.


@dataclass(frozen=True)
class ShadowPlan:
    """How one light's draft gets its shadow."""

    step: int
    rays: int  # Each pixel casts this many, if the method casts any.
    prefers_rays: bool  # The frame has rays to spare, even where maps would do.


def low_step(size: Size, lights: Sequence[Light]) -> int:
    """Returns Low's step. The more shadows overlap, the less of each one's detail shows."""
    step = min(max(min(size) // DRAFT_ROWS, 1), COARSEST_STEP)
    count = sum(MANY_LIGHTS if light.environment else 3 if light.emitter else 1 for light in lights)
    return step + (step > 1) * ((count >= MANY_LIGHTS) + (count >= 4 * MANY_LIGHTS))


def plan_shadows(exposures: dict[Light, float], budget: float, steps: Sequence[int]) -> dict[Light, ShadowPlan]:
    """Shares a `budget` of rays for each pixel of the first of the `steps`. Errors add as squares, so a light gets them
    by the root of its exposure, at the finest step that leaves it a ray in each pixel."""
    weights = {x: math.sqrt(each) for x, each in exposures.items()}
    per_weight, plans = budget / steps[0] ** 2 / (sum(weights.values()) or 1), {}
    for light, weight in weights.items():
        allowed = 1.001 * weight * per_weight
        step = next((each for each in steps if allowed * each**2 >= 1), steps[-1])
        rays = 1 << int(math.log2(min(max(allowed * step**2, 1), MOST_SHADOW_RAYS)))
        plans[light] = ShadowPlan(step, rays, allowed * step**2 >= 1)
    return plans
