"""Keeps each light's image apart from its colour and power, and merges images only where memory runs out."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from ..scene.snapshot import Light, LightKey, Vec3
from .light_images import LightImage, Term

# Adds a light of the given colour to an image, whose textures it makes in the given format if there are none yet.
Draw = Callable[[LightImage, Vec3, str], LightImage]


@dataclass(frozen=True)
class _Own:
    shape: Light
    term: Term  # The light's image at a colour of one.


class LightCache:
    """The images of lights at one resolution."""

    def __init__(self, slots: int = 0, unmerges: bool = False) -> None:
        self._unmerges = unmerges
        self.slots = slots  # This many lights may have an image of their own.
        self._own: dict[LightKey, _Own] = {}
        self._merged: dict[LightKey, Light] = {}  # Their colours are part of their one image.
        self._draws: dict[LightKey, Draw] = {}  # They drew the merged lights, if those may be taken out again.
        self._merged_image = LightImage()

    def holds(self, light: Light) -> bool:
        return self.has_own(light) or self._merged.get(light.key) == light

    def has_own(self, light: Light) -> bool:
        return light.key in self._own and self._own[light.key].shape == light.shape

    def keep_only(self, lights: Collection[Light]) -> None:
        """Drops what is of no light among these. If one of the merged lights has changed, all of them go."""
        self._own = {light.key: self._own[light.key] for light in lights if self.has_own(light)}
        if not set(self._merged.values()).issubset(lights):
            self._merged, self._merged_image, self._draws = {}, LightImage(), {}

    def store(self, light: Light, draw: Draw, exposure: Callable[[], float], is_favoured: bool = False) -> None:
        """`exposure` gives the typical irradiance at a colour of one, by which half floats keep their range.

        A light that `is_favoured` gets an image of its own even if all slots are taken.
        """
        if len(self._own) < self.slots + is_favoured:
            scale = exposure() or 1.0
            image = draw(LightImage(), (1 / scale,) * 3, "RGBA16F")
            self._own[light.key] = _Own(light.shape, Term(image).times(scale))
        else:
            self._merged[light.key], self._merged_image = light, draw(self._merged_image, light.color, "RGBA32F")
            if self._unmerges:
                self._draws[light.key] = draw

    def draw_of(self, light: Light) -> Draw:
        return self._draws.pop(light.key)

    def unmerge(self, light: Light, term: Term, add: Callable[[LightImage, list[Term]], LightImage]) -> None:
        """Gives a merged light the image `term`, which is at a colour of one, and takes that out of the merged one."""
        del self._merged[light.key]
        self._own[light.key] = _Own(light.shape, term)
        self._merged_image = (
            add(self._merged_image, [term.times(light.color).times(-1)]) if self._merged else LightImage()
        )

    def drop(self, light: Light) -> None:
        """It must not be merged."""
        self._own.pop(light.key, None)

    def terms(self, weighted: Iterable[tuple[Light, float]]) -> list[Term]:
        """The merged image, and the own image of each of these lights that has one, times its colour and a weight."""
        own = (
            self._own[light.key].term.times(light.color).times(x) for light, x in weighted if x and self.has_own(light)
        )
        return [term for term in (Term(self._merged_image), *own) if term.image.textures and any(term.color)]
