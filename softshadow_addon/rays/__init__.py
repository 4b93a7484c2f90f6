"""Rays through a two-level tree of the scene's triangles: `auto`'s final shadows, bounce light and reflections.

The method `raytrace` is something else: a paper's rays, through depth images.
"""

from .lamp_list import exposure
from .paths import Gathering, gather
from .rooms import Room, before_surveying, survey
from .rounds import Round, Shot
from .sequence import PERIOD
from .shadows import before_casting, rough_shadow, settle
from .tracer import Tracer, TreeTooLarge

__all__ = [
    "PERIOD",
    "Gathering",
    "Room",
    "Round",
    "Shot",
    "Tracer",
    "TreeTooLarge",
    "before_casting",
    "before_surveying",
    "exposure",
    "gather",
    "rough_shadow",
    "settle",
    "survey",
]
