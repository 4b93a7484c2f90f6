"""Shadow rays through a two-level tree of the scene's triangles: what `auto` settles with.

The method `raytrace` is something else: a paper's rays, through depth images.
"""

from .rooms import Room, survey
from .sequence import PERIOD
from .shadows import Round, Shot, rough_shadow, settle
from .tracer import Tracer, TreeTooLarge

__all__ = ["PERIOD", "Room", "Round", "Shot", "Tracer", "TreeTooLarge", "rough_shadow", "settle", "survey"]
