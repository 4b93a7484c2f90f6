"""What a moving frame may spend. The three qualities are one renderer with other numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..gfx.textures import Size
from ..scene.snapshot import Kind, Light

DRAFT_ROWS = 170  # Low shades at a half or a third of the resolution, as long as that leaves this many rows.
COARSEST_STEP = 3
MANY_LIGHTS = 6
MOST_SHADOW_RAYS = 4  # A pixel of a light's shadow gets no more.


@dataclass(frozen=True)
class Quality:
    coarsest_step: float  # A draft's pixel is at most this many of the view's across.
    shadow_rays: float  # Each of the draft's pixels has this many, which all lights share,
    shadow_rays_beside_chains: float  # or this many in a frame that also traces chains.
    maps_lamps: bool  # Lamps that are not suns have shadow maps, however many rays are left.
    # A lobe gets a chain if it has this share of the albedo, and is smoother than this.
    chain_worth: tuple[float, float]
    fresh_hits_side: int  # Until a rest has cast more, a pixel of the bounce light has a square of hits with this side.
    # A pixel takes at most these bytes without materials and with them, besides meshes, BVHs, shadow maps and the
    # lights' own images.
    pixel_bytes: tuple[int, int]


QUALITIES = {
    "LOW": Quality(math.inf, 4.0, 4.0, True, (0.1, 0.32), 1, (160, 420)),
    "MEDIUM": Quality(2, 3.0, 2.0, False, (0.05, 0.48), 1, (190, 480)),
    "HIGH": Quality(1, 2.0, 1.25, False, (0.02, 0.64), 2, (250, 660)),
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


def plan_shadows(
    exposures: dict[Light, float], quality: Quality, budget: float, steps: Sequence[int]
) -> dict[Light, ShadowPlan]:
    """Shares a `budget` of rays for each pixel of the first of the `steps`. Errors add as squares, so a light gets them
    by the root of its exposure, at the finest step that leaves it a ray in each pixel."""
    weights = {x: math.sqrt(each) * (x.kind >= Kind.SUN or not quality.maps_lamps) for x, each in exposures.items()}
    per_weight, plans = budget / steps[0] ** 2 / (sum(weights.values()) or 1), {}
    for light, weight in weights.items():
        allowed = 1.001 * weight * per_weight
        step = next((each for each in steps if allowed * each**2 >= 1), steps[-1])
        rays = 1 << int(math.log2(min(max(allowed * step**2, 1), MOST_SHADOW_RAYS)))
        is_suited = light.kind == Kind.SUN or not quality.maps_lamps
        plans[light] = ShadowPlan(step if weight else steps[0], rays, is_suited and allowed * step**2 >= 1)
    return plans
