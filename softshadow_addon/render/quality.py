"""What a moving frame may spend. The three qualities are one renderer with other numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..gfx.textures import Size
from ..scene.snapshot import Light, Snapshot
from ..transfer.links import MIDDLING, QUICK, Tier

DRAFT_ROWS = 170  # Low shades at a half or a third of the resolution, as long as that leaves this many rows.
EDIT_ROWS = 80  # The drafts of an edit are coarser still only if that leaves this many.
COARSEST_STEP = 3
MIDDLE_STEP = 2  # The shadow of a faint light may have this step where the draft is finer.
BOUNCE_STEPS = 2  # A pixel of the bounce light is this many of the draft's across, unless the view is small.
MANY_LIGHTS = 6
MOST_SHADOW_RAYS = 4  # A pixel of a light's shadow gets no more.


@dataclass(frozen=True)
class Quality:
    coarsest_step: float  # A draft's pixel is at most this many of the view's across.
    shadow_rays: float  # Each of the draft's pixels has this many, which all lights share,
    shadow_rays_beside_chains: float  # or this many in a frame that also traces chains.
    chain_worth: float  # A lobe gets a chain if it has about this share of the albedo.
    fresh_hits_side: int  # Until a rest has cast more, a pixel of the bounce light has a square of hits with this side.
    edit_steps: int  # A pixel of the drafts that an edit compares is this many of the usual draft's across.
    interior_rays: int  # A pixel of thin skin or of hair casts this many shadow rays.
    fog_steps: float  # A pixel of the fog is about this many of Low's across.
    fog_points: int  # Each light is summed over this many points of a ray in fog.
    transfer: Tier  # A frame that cannot keep the last transfer traces this one.
    # A pixel takes at most these bytes without materials and with them, besides meshes, BVHs, shadow maps and the
    # lights' own images.
    pixel_bytes: tuple[int, int]


QUALITIES = {
    "LOW": Quality(math.inf, 3.0, 3.0, 0.08, 1, 2, 1, 2.0, 4, QUICK, (165, 420)),
    "MEDIUM": Quality(2, 3.0, 2.0, 0.04, 1, 1, 2, 1.0, 6, MIDDLING, (190, 480)),
    "HIGH": Quality(1, 2.0, 1.25, 0.015, 2, 1, 2, 0.6, 8, MIDDLING, (250, 660)),
}
QUALITIES["AUTO"] = QUALITIES["HIGH"]  # Only a viewport can choose by its frame rate.


@dataclass(frozen=True)
class ShadowPlan:
    """How one light's draft gets its shadow."""

    step: int
    rays: int  # Each pixel casts this many, if the method casts any.
    prefers_rays: bool  # The frame has rays to spare, even where maps would do.


def low_step(size: Size, snapshot: Snapshot) -> int:
    """Returns Low's step. The more shadows overlap, the less of each one's detail shows."""
    step = min(max(min(size) // DRAFT_ROWS, 1), COARSEST_STEP)
    count = len(snapshot.lights)
    if not snapshot.has_materials:  # No film then spares a frame the many maps of a sky or a mesh.
        count = sum(MANY_LIGHTS if light.environment else 3 if light.emitter else 1 for light in snapshot.lights)
    return step + (step > 1) * ((count >= MANY_LIGHTS) + (count >= 4 * MANY_LIGHTS))


def plan_shadows(exposures: dict[Light, float], budget: float, steps: Sequence[int]) -> dict[Light, ShadowPlan]:
    """Shares a `budget` of rays for each pixel of the first of the `steps`. Errors add as squares, so a light gets them
    by the root of its exposure, at the finest step that leaves it a ray in each pixel."""
    weights = {x: math.sqrt(each) for x, each in exposures.items()}
    left = 1.001 * budget / steps[0] ** 2
    per_weight, plans = left / (sum(weights.values()) or 1), {}
    for light in sorted(weights, key=lambda x: -weights[x]):
        allowed = weights[light] * per_weight
        step = next((each for each in steps if allowed * each**2 >= 1), steps[-1])
        rays = 1 << int(math.log2(min(max(allowed * step**2, 1), MOST_SHADOW_RAYS)))
        # What the brighter lights have left pays for the fainter ones, as far as it goes.
        plans[light] = ShadowPlan(step, rays, left >= rays / step**2)
        left -= plans[light].prefers_rays * rays / step**2
    return {light: plans[light] for light in weights}
