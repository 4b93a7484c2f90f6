"""Rays through a two-level BVH of the scene's triangles: `auto`'s final shadows, bounce light and reflections.

The method `raytrace` is something else: a paper's rays, through depth images.
"""

from .blur import Blur, blurred
from .film_denoiser import filtered, open_image_denoise, refined
from .light_list import LightList, exposure, light_list
from .metering import Reading, meter
from .occlusion import trace_occlusion
from .paths import MOST_BOUNCES, Exposure, Round, bounce_limits, expose, hit_inputs
from .rooms import Room, before_surveying, survey
from .sampler import HIT_COST, STEP_RAYS, Estimate, Shot, in_bands
from .sequence import points_texture
from .shadows import UNSTEP, before_casting, rough_shadow, settle
from .tracer import Bvh, BvhTooLarge, Tracer

__all__ = [
    "UNSTEP",
    "MOST_BOUNCES",
    "STEP_RAYS",
    "HIT_COST",
    "Blur",
    "Exposure",
    "Round",
    "LightList",
    "Room",
    "Estimate",
    "Reading",
    "Shot",
    "Tracer",
    "Bvh",
    "BvhTooLarge",
    "before_casting",
    "before_surveying",
    "bounce_limits",
    "exposure",
    "blurred",
    "expose",
    "filtered",
    "in_bands",
    "open_image_denoise",
    "refined",
    "hit_inputs",
    "light_list",
    "meter",
    "points_texture",
    "rough_shadow",
    "settle",
    "survey",
    "trace_occlusion",
]
