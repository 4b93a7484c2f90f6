"""What a method is, and what it gets to work with."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from ..cached import Cached
from ..geometry.receivers import Receivers, backdrop_planes
from ..geometry.vectors import homogeneous
from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.lights import light_block
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..rays import BvhTooLarge, Estimate, Room, Shot, Tracer
from ..scene.snapshot import Array, Light, Note
from ..settings import Settings

Prepared = TypeVar("Prepared")


@dataclass(frozen=True, eq=False)
class Stage:
    device: Device
    scene: GpuScene
    gbuffer: GBuffer
    receivers: Receivers
    settings: Settings
    tracer: Tracer
    light_count: int = 1
    room: Room | None = None  # There is one if rays are cast, and the view is indoors under a sky.
    notes: set[Note] = field(default_factory=set)  # A method adds what it could not do.
    skipped: tuple[int, ...] = ()  # clusters that cast no shadow in maps: those that the light at hand stands for
    mirrored: Inputs | None = None  # They tell what the first reflections meet, if those were traced.
    draft_rays: int = 1  # A draft that casts rays may cast this many from each pixel.
    prefers_rays: bool = False  # The frame has those to spare even where maps would do, and the BVH is whole.

    @property
    def shot(self) -> Shot:
        """It is what rays need of this stage. The BVH must be built."""
        return Shot(self.scene, self.tracer.bvh(self.scene), self.gbuffer, self.receivers, self.room)

    @property
    def backdrops(self) -> tuple[Array, Array]:
        scene = self.scene
        return self._backdrops.get(scene.geometry, lambda: backdrop_planes(scene.boxes[scene.casters], self.receivers))

    @property
    def has_maps(self) -> bool:
        """Some have been fitted to its receivers."""
        return self._backdrops.value is not None

    @property
    def _backdrops(self) -> Cached[tuple[Array, Array]]:
        return self.device.derived(self.receivers, "backdrops", Cached)

    def covers(self, seen: Receivers) -> bool:
        """Maps leave out a floor or a wall that has no receiver behind it, so they cover only its front."""
        heights = homogeneous(seen.position, 1) @ self.backdrops[0].T
        return bool((heights > -0.25 * seen.pixel[:, None]).all())

    def has_bvh(self, in_each_frame: bool = False) -> bool:
        """Tells if the whole BVH fits in memory, and is built or can be within this frame."""
        with suppress(BvhTooLarge):
            return self.tracer.in_time(self.scene, in_each_frame=in_each_frame) is not None
        return False

    def casters(self, origins: Array) -> Array:
        """The clusters that can shadow what is seen, from any of these homogeneous points (n, 4)."""
        return np.flatnonzero(self.casts(origins).any(0))

    def casts(self, origins: Array) -> Array:
        """Tells, as (n, clusters), which clusters can shadow what is seen from each of these points."""
        (planes, box), casts = self.backdrops, np.zeros((len(origins), len(self.scene.boxes)), bool)
        casts[:, self.scene.casters] = True
        origin, plane = np.nonzero(origins @ planes.T > 0)
        casts[origin, self.scene.casters[box[plane]]] = False
        casts[:, list(self.skipped)] = False
        return casts

    def shading_inputs(self, light: Light) -> dict[str, Any]:
        """The inputs of surface_lib and light_lib."""
        return {**self.gbuffer.inputs, "light": light_block(light)}


class Method(ABC, Generic[Prepared]):
    """A way to estimate one light's shadow.

    A shadow is a texture of the G-buffer's size. RGB holds the sum of weight * colour * visibility over parts of
    the light, and alpha the sum of weight * luminance, so partial shadows add up and the renderer divides.
    """

    label: str
    description: str  # It is shown as a tooltip.
    number: int  # what a .blend stores: never changed, and never reused
    buffer_names: tuple[str, ...] = ()
    view_buffers: tuple[str, ...] = ()  # those of them that are pictures of the view, and not of a light's maps
    casts_rays = False  # Its stage at rest has a whole BVH, if that fits, and it refines with nothing prepared.
    follows_view = True  # It is prepared again when the view has come to rest far from where it was.

    def drafts_mesh(self, lamps: list[Light], stage: Stage) -> bool:
        """Tells if it drafts an emissive mesh as it is, and not as these lamps that were fitted to it."""
        return False

    @abstractmethod
    def prepare(self, light: Light, stage: Stage) -> Prepared:
        """The draft's data in the light's space. It is kept until the light or a caster changes."""

    @abstractmethod
    def shade(self, prepared: Prepared, light: Light, stage: Stage) -> Texture:
        """The draft's shadow."""

    @abstractmethod
    def refine(self, prepared: Prepared, light: Light, stage: Stage, share: float) -> Iterator[Estimate]:
        """Takes short steps to the final shadow. `share` is this light's brightness over the brightest light's."""

    def buffer(self, name: str, prepared: Prepared, light: Light, stage: Stage) -> Texture:
        """Returns one of `buffer_names` as a picture: the method's own data, from 0 to 1."""
        raise KeyError(name)
