"""Rays through a two-level BVH of the scene's triangles: `auto`'s final shadows, bounce light and reflections.

The method `raytrace` is something else: a paper's rays, through depth images.
"""

from .light_list import exposure
from .paths import Gathering, gather
from .rooms import Room, before_surveying, survey
from .sampler import Estimate, Shot
from .shadows import before_casting, rough_shadow, settle
from .tracer import BvhTooLarge, Tracer

__all__ = [
    "Gathering",
    "Room",
    "Estimate",
    "Shot",
    "Tracer",
    "BvhTooLarge",
    "before_casting",
    "before_surveying",
    "exposure",
    "gather",
    "rough_shadow",
    "settle",
    "survey",
]
