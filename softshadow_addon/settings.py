"""What the artist chooses. The panel's properties and the command line's flags both end up here."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    samples: int = 256  # auto: points on the brightest area light
    world_lights: int = 30  # the papers' methods: area lights that stand in for the world
    csm_terms: int = 16
    csm_prefilter: str = "SAT"  # or MIPMAP
    csm_resolution: int = 512
    csm_sharpen: float = 1.0
    pcss_samples: int = 48
