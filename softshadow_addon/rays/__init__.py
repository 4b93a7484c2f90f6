"""Rays through a two-level BVH of the scene's triangles: `auto`'s final shadows, bounce light and reflections.

The method `raytrace` is something else: a paper's rays, through depth images.
"""

from .light_list import exposure, light_list
from .paths import MOST_BOUNCES, MOST_GLASS, Gathering, gather, hit_inputs
from .rooms import Room, before_surveying, survey
from .sampler import STEP_RAYS, Estimate, Shot
from .sequence import points_texture
from .shadows import before_casting, rough_shadow, settle
from .tracer import Bvh, BvhTooLarge, Tracer

__all__ = [
    "MOST_BOUNCES",
    "MOST_GLASS",
    "STEP_RAYS",
    "Gathering",
    "Room",
    "Estimate",
    "Shot",
    "Tracer",
    "Bvh",
    "BvhTooLarge",
    "before_casting",
    "before_surveying",
    "exposure",
    "gather",
    "hit_inputs",
    "light_list",
    "points_texture",
    "rough_shadow",
    "settle",
    "survey",
]
