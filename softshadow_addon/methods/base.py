"""What a method is, and what it gets to work with."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ..geometry.receivers import Receivers, backdrop_planes
from ..gfx.device import Device
from ..gfx.lights import light_block
from ..gfx.meshes import GpuScene
from ..gfx.textures import Size, Texture
from ..scene.snapshot import Array, Light, Note, View
from ..settings import Settings

Prepared = TypeVar("Prepared")


@dataclass(frozen=True, eq=False)
class GBuffer:
    """The surface at each pixel's centre. glsl/lib/surface_lib.glsl has the layout."""

    position: Texture
    normal: Texture
    face: Texture
    view: View
    depth: Texture | None = None  # only as it was drawn
    slide: Texture | None = None  # only once it is ready for shadows: how far each point was moved out of a crease
    step: int = 1  # pixels of the view to one of this buffer

    @property
    def size(self) -> Size:
        return self.position.size

    @property
    def whole_size(self) -> Size:
        """Of the picture that it may be a tile of. Whatever a method chooses by size goes by this."""
        width, height = self.view.size
        return math.ceil(width / self.step), math.ceil(height / self.step)

    @property
    def first_pixel(self) -> Size:
        x, y, *_ = self.view.part
        return x // self.step, y // self.step

    @property
    def inputs(self) -> dict[str, Any]:
        return {"position": self.position, "normal": self.normal, "face": self.face, "first_pixel": self.first_pixel}

    def read_covered(self) -> Array:
        """Where a surface is seen, bottom row first."""
        return self.position.read()[..., 3] > 0

    @property
    def pixel_size(self) -> list[float]:
        size: list[float] = (self.view.pixel_size * self.step).tolist()
        return size


@dataclass(frozen=True, eq=False)
class Stage:
    device: Device
    scene: GpuScene
    gbuffer: GBuffer
    receivers: Receivers
    settings: Settings
    light_count: int = 1
    notes: set[Note] = field(default_factory=set)  # A method adds what it could not do.

    @cached_property
    def backdrops(self) -> tuple[Array, Array]:
        return backdrop_planes(self.scene.boxes[self.scene.casters], self.receivers)

    def casters(self, origins: Array) -> Array:
        """The clusters that can shadow what is seen, from any of these homogeneous points (n, 4)."""
        planes, box = self.backdrops
        return np.delete(self.scene.casters, box[(planes @ origins.T > 0).all(1)])

    def casts(self, origins: Array) -> Array:
        """(n, clusters): the same for each of them alone."""
        (planes, box), casts = self.backdrops, np.zeros((len(origins), len(self.scene.boxes)), bool)
        casts[:, self.scene.casters] = True
        origin, plane = np.nonzero(origins @ planes.T > 0)
        casts[origin, self.scene.casters[box[plane]]] = False
        return casts

    def shading_inputs(self, light: Light) -> dict[str, Any]:
        """The inputs of surface_lib and light_lib."""
        return {**self.gbuffer.inputs, "light": light_block(light)}


@dataclass(frozen=True)
class Estimate:
    """One step on the way to a light's final shadow."""

    shadow: Texture | None  # None while there is nothing to show yet
    progress: float  # 0 to 1
    trust: float = 1.0  # how much of it to show; the rest is the draft


class Method(ABC, Generic[Prepared]):
    """A way to estimate one light's shadow.

    A shadow is a texture of the G-buffer's size. RGB holds the sum of weight * colour * visibility over parts of
    the light, and alpha the sum of weight * luminance, so partial shadows add up and the renderer divides.
    """

    label: str
    description: str  # for a tooltip
    number: int  # what a .blend stores: never changed, and never reused
    buffer_names: tuple[str, ...] = ()
    view_buffers: tuple[str, ...] = ()  # those of them that are pictures of the view, and not of a light's maps
    follows_view = True  # It is prepared again when the view has come to rest far from where it was.

    @abstractmethod
    def prepare(self, light: Light, stage: Stage) -> Prepared:
        """The draft's data in the light's space. It is kept until the light or a caster changes."""

    @abstractmethod
    def shade(self, prepared: Prepared, light: Light, stage: Stage) -> Texture:
        """The draft's shadow."""

    @abstractmethod
    def refine(
        self, prepared: Prepared, light: Light, stage: Stage, share: float, draft: Texture
    ) -> Iterator[Estimate]:
        """Short steps to the final shadow. `share` is this light's brightness over the brightest light's, and
        `draft` is what `shade` gave, at the draft's resolution."""

    def buffer(self, name: str, prepared: Prepared, light: Light, stage: Stage) -> Texture:
        """One of `buffer_names` as a picture: the method's own data, from 0 to 1."""
        raise KeyError(name)
