"""A sparse sample of the surfaces that the view sees. It steers where shadow maps spend their texels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..scene.snapshot import Array, Kind, Light
from .vectors import homogeneous, quantile, unit

FEW = 600  # points that are enough to choose a resolution
BACKDROPS = 16  # This many of the largest boxes are tested for being a floor or a wall.


@dataclass(frozen=True, eq=False)
class Receivers:
    position: Array  # (n, 3)
    normal: Array  # (n, 3)
    pixel: Array  # (n,) the width of a pixel there

    @cached_property
    def few(self) -> "Receivers":
        step = len(self.pixel) // FEW + 1
        return Receivers(self.position[::step], self.normal[::step], self.pixel[::step])

    def distance_to(self, light: Light) -> float:
        """A typical one."""
        offsets = self.few.position - light.position
        return quantile(np.sqrt((offsets**2).sum(1)), 0.5) if len(offsets) else 1.0

    def apparent_size(self, light: Light) -> float:
        """A lamp's half size over its distance. The world's lights count as large."""
        if light.environment:
            return 1.0
        return max(light.half_size) / (1 if light.is_distant else max(self.distance_to(light), 1e-30))

    def exposure(self, light: Light) -> float:
        """Roughly how much of the picture's brightness is this light's."""
        few, power = self.few, abs(light.luminance)
        if not len(few.pixel):
            return power
        if light.environment:
            return power * float(np.pi * light.environment.radiance[::4, ::4].mean())
        to_light = -np.array([light.direction]) if light.is_distant else light.position - few.position
        cosine = (unit(to_light) * few.normal).sum(1).clip(0.05)
        if light.kind == Kind.SUN:
            return power * float(cosine.mean())
        falloff = cosine / ((to_light**2).sum(1) + max(light.half_size) ** 2 + few.pixel**2)
        return power * float(falloff.mean()) / (np.pi if light.is_area else 4 * np.pi)

    def resembles(self, other: "Receivers") -> bool:
        """Tells whether maps that were fitted to one set of receivers still serve the other."""
        if not len(self.pixel) or not len(other.pixel):
            return len(self.pixel) == len(other.pixel)
        centres = [np.median(each.few.position, axis=0) for each in (self, other)]
        pixels = [quantile(each.few.pixel, 0.25) for each in (self, other)]
        extent = quantile(np.linalg.norm(self.few.position - centres[0], axis=1), 0.5)
        return bool(max(pixels) < 1.5 * min(pixels) and np.linalg.norm(centres[0] - centres[1]) < extent / 2)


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
