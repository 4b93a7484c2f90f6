"""A sparse sample of the surfaces that the view sees. It steers where shadow maps spend their texels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..scene.snapshot import Array, Kind, Light, LightKey
from .vectors import homogeneous, quantile, unit

FEW = 600  # This many points are enough to choose a resolution,
FEWEST = 150  # and this many to tell if a view has changed much.
BACKDROPS = 16  # This many of the largest boxes are tested for being a floor or a wall.


@dataclass(frozen=True, eq=False)
class Receivers:
    position: Array  # (n, 3)
    normal: Array  # (n, 3)
    pixel: Array  # (n,) the width of a pixel there

    @cached_property
    def few(self) -> "Receivers":
        return self._thinned(FEW)

    @cached_property
    def fewest(self) -> "Receivers":
        return self._thinned(FEWEST)

    @cached_property
    def outline(self) -> tuple[Array, float, float]:
        """Their middle, a typical distance from it, and the width of a near pixel. There must be some."""
        position = self.fewest.position
        centre = np.partition(position, len(position) // 2, 0)[len(position) // 2]
        return centre, quantile(((position - centre) ** 2).sum(1), 0.5) ** 0.5, quantile(self.fewest.pixel, 0.25)

    def _thinned(self, most: int) -> "Receivers":
        step = len(self.pixel) // most + 1 | 1 if len(self.pixel) > most else 1  # An even one would keep whole columns.
        return Receivers(self.position[::step], self.normal[::step], self.pixel[::step])

    @cached_property
    def _measured(self) -> dict[LightKey, tuple[Light, float, float]]:
        """It has each light's last shape, with a typical distance to it and its exposure at a luminance of one."""
        return {}

    def _measure(self, light: Light) -> tuple[Light, float, float]:
        found = self._measured.get(light.key)
        if found is None or found[0] != light.shape:
            found = self._measured[light.key] = light.shape, *_measure(light, self.few)
        return found

    def distance_to(self, light: Light) -> float:
        """A typical one."""
        return self._measure(light)[1]

    def apparent_size(self, light: Light) -> float:
        """A lamp's half size over its distance. The world's lights count as large."""
        if light.environment:
            return 1.0
        return max(light.half_size) / (1 if light.is_distant else max(self.distance_to(light), 1e-30))

    def exposure(self, light: Light) -> float:
        """Roughly how much of the picture's brightness is this light's."""
        return abs(light.luminance) * self._measure(light)[2]

    def resembles(self, other: "Receivers") -> bool:
        """Tells whether maps that were fitted to one set of receivers still serve the other."""
        if not len(self.pixel) or not len(other.pixel):
            return len(self.pixel) == len(other.pixel)
        (centre, extent, pixel), (other_centre, _, other_pixel) = self.outline, other.outline
        return max(pixel, other_pixel) < 1.5 * min(pixel, other_pixel) and math.dist(centre, other_centre) < extent / 2


def _measure(light: Light, few: Receivers) -> tuple[float, float]:
    if not len(few.pixel):
        return 1.0, 1.0
    if light.environment:
        return 1.0, float(np.pi * light.environment.radiance[::4, ::4].mean())
    if light.kind == Kind.SUN:
        return 1.0, float(np.maximum(few.normal @ np.negative(light.direction), 0.05).mean())
    to_light = light.position - few.position
    squared = np.einsum("ni,ni->n", to_light, to_light)
    cosine = np.maximum(np.einsum("ni,ni->n", to_light, few.normal) / np.sqrt(squared + 1e-300), 0.05)
    falloff = cosine / (squared + (max(light.half_size) ** 2 + few.pixel**2))
    return quantile(squared, 0.5) ** 0.5, float(falloff.sum()) / len(falloff) / (np.pi if light.is_area else 4 * np.pi)


def backdrop_planes(boxes: Array, receivers: Receivers) -> tuple[Array, Array]:
    """Faces of boxes that have no receiver behind them, as planes (p, 4), and each one's box (p,).

    Such a box, a floor or a wall, shadows nothing that is seen from any light in front of that plane.
    """
    edges = boxes[:, [4, 2, 1]] - boxes[:, :1]
    largest = np.argsort(-(edges**2).sum((1, 2)))[:BACKDROPS]
    normals = unit(np.cross(edges[largest], np.roll(edges[largest], 1, 1)))
    normals = np.concatenate([normals, -normals], 1)
    offsets = np.einsum("bfi,bci->bfc", normals, boxes[largest]).max(2)
    planes, box = np.dstack([normals, -offsets]).reshape(-1, 4), np.repeat(largest, 6)
    heights = homogeneous(receivers.position, 1) @ planes.T
    clear = (heights > -0.25 * receivers.pixel[:, None]).all(0) & planes[:, :3].any(1)
    return planes[clear], box[clear]
