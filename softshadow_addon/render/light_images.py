"""Images of light, and their weighted sums."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..gfx.device import ADD, Device
from ..gfx.textures import Texture
from ..scene.snapshot import Vec3, luminance_of

WHITE: Vec3 = (1.0, 1.0, 1.0)
# The textures of an image. DIFFUSE has the shadowed light on a white surface in RGB, and the unshadowed luminance in
# alpha. A scene with materials adds the highlights on a white specular lobe.
DIFFUSE, SPECULAR = range(2)


@dataclass(frozen=True, eq=False)
class LightImage:
    textures: tuple[Texture, ...] = ()
    serial: int = field(default_factory=itertools.count().__next__)  # Whoever draws into the textures takes a new one.


@dataclass(frozen=True)
class Term:
    """An image times a colour."""

    image: LightImage
    color: Vec3 = WHITE

    @property
    def key(self) -> tuple[int, Vec3]:
        return self.image.serial, self.color

    @property
    def factor(self) -> tuple[float, ...]:
        return *self.color, luminance_of(self.color)

    def times(self, weight: float | Vec3) -> "Term":
        (red, green, blue), by = self.color, weight if isinstance(weight, tuple) else (weight,) * 3
        return Term(self.image, (red * by[0], green * by[1], blue * by[2]))


def widened(device: Device, total: LightImage, count: int, like: Texture, format: str) -> tuple[LightImage, str]:
    """Returns an image with at least `count` textures, and the blend mode that adds to it."""
    new = [device.pool.take(like.size, format) for _ in range(count - len(total.textures))]
    if total.textures and new:
        device.clear(*new)
    return LightImage((*total.textures, *new)), ADD if total.textures else "NONE"


def add_terms(device: Device, total: LightImage, terms: Sequence[Term], format: str = "RGBA32F") -> LightImage:
    """Adds to the textures of `total`, or starts them."""
    for term in terms:
        total, blend = widened(device, total, len(term.image.textures), term.image.textures[0], format)
        for target, source in zip(total.textures, term.image.textures, strict=False):
            with device.drawing_to(target, blend=blend):
                device.cover("render/scale_frag", source=source, factor=term.factor)
    return total


class RunningSum:
    """Keeps the sum of the terms that stay the same from frame to frame, so a frame costs only those that change."""

    def __init__(self, device: Device) -> None:
        self._device, self._steady = device, LightImage()
        self._summed: set[tuple[int, Vec3]] = set()
        self._last: set[tuple[int, Vec3]] = set()

    def reduced(self, terms: Sequence[Term]) -> list[Term]:
        """Returns at most two terms with the same sum."""
        keys, last = {term.key for term in terms}, self._last
        if len(terms) <= 2 or not self._summed <= keys:
            self._steady, self._summed = LightImage(), set()
        self._last, rest = keys, [term for term in terms if term.key not in self._summed]
        if len(rest) + bool(self._summed) > 2:
            steady = [term for term in rest if term.key in last or not last]
            self._steady = add_terms(self._device, self._steady, steady)
            self._summed |= {term.key for term in steady}
            rest = [term for term in rest if term.key not in self._summed]
        if len(rest) + bool(self._summed) > 2:
            rest = [Term(add_terms(self._device, LightImage(), rest))]
        return [*[Term(self._steady)] * bool(self._summed), *rest]
