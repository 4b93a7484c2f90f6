"""Figure 1 of Jakobsen et al. 2004: two casters that the light's centre cannot tell apart."""

from typing import Any

import numpy as np

from . import build

LIGHT_HEIGHT, TOP, BOTTOM = 6.0, 2.4, 0.7


def large_disc() -> Any:
    return build.light("AREA", (0, 0, LIGHT_HEIGHT), shape="DISK", size=2.4, energy=400)


def plate() -> Any:
    return build.box((1.4, 1.4, 0.02), (0, 0, TOP - 0.01), "Plate")


def block() -> Any:
    """The plate, carried on towards the floor just inside the centre's rays."""
    result = build.box((1.4, 1.4, 1), (0, 0, 0), "Block")
    spread = 0.99 * (LIGHT_HEIGHT - BOTTOM) / (LIGHT_HEIGHT - TOP)
    for vertex in result.data.vertices:
        vertex.co = (*vertex.co.xy, TOP) if vertex.co.z > 0 else (*np.multiply(vertex.co.xy, spread), BOTTOM)
    result.data.update()
    return result
