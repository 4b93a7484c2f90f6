"""The G-buffer, as those who shade it see it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..scene.snapshot import Array, View
from .textures import Size, Texture


@dataclass(frozen=True, eq=False)
class GBuffer:
    """The surface at each pixel's centre. glsl/lib/surface_lib.glsl has the layout."""

    position: Texture
    normal: Texture
    face: Texture
    view: View
    depth: Texture | None = None  # Only a G-buffer that was rasterised has one.
    # Once it is ready for shadows, this tells how far each point was moved out of a crease.
    slide: Texture | None = None
    step: int = 1  # pixels of the view to one of this buffer
    # Only in a scene with details, and always at the view's own resolution.
    detail: Texture | None = None  # glsl/render/detail_lib.glsl has the layout.
    emission: Texture | None = None  # what it emits, and its opacity
    bsdf: Texture | None = None  # the same in a scene with materials; glsl/bsdf/pixel_lib.glsl has the layout
    occlusion: Texture | None = None  # The Bevel and Ambient Occlusion nodes were drawn with these rays' results.
    is_alpha_blended: bool = False  # It holds the transparent surfaces alone.
    picture: object = field(default_factory=object)  # G-buffers share it that were made from one drawing of the scene.

    @property
    def targets(self) -> list[Texture]:
        """The textures that glsl/render/gbuffer_targets_lib.glsl declares."""
        return [self.position, self.normal, self.face, *filter(None, (self.detail, self.emission, self.bsdf))]

    @cached_property
    def size(self) -> Size:
        return self.position.size

    @property
    def whole_size(self) -> Size:
        """The size of the picture that it may be a tile of. Whatever a method chooses by size goes by this."""
        width, height = self.view.size
        return math.ceil(width / self.step), math.ceil(height / self.step)

    @cached_property
    def first_pixel(self) -> Size:
        x, y, *_ = self.view.part
        return x // self.step, y // self.step

    @cached_property
    def inputs(self) -> dict[str, Any]:
        return {"position": self.position, "normal": self.normal, "face": self.face, "first_pixel": self.first_pixel}

    @cached_property
    def measured_inputs(self) -> dict[str, Any]:
        """The `inputs`, and what gives a point's pixel size and its depth."""
        return self.inputs | {"pixel_size": self.pixel_size, "to_depth": self.to_depth}

    @property
    def transparent_inputs(self) -> dict[str, Any]:
        """The inputs of glsl/render/transparent_lib.glsl."""
        return {
            "transparent_position": self.position,
            "transparent_emission": self.emission,
            "to_depth": self.to_depth,
        }

    @cached_property
    def to_depth(self) -> list[float]:
        """The dot product of this with (P, 1) is the depth of P."""
        plane: list[float] = (-self.view.to_view[2]).tolist()
        return plane

    @property
    def to_texels(self) -> Array:
        """It takes a point to homogeneous texels, whose whole parts name the nearest texel."""
        (x, y), (left, bottom) = (side / 2 / self.step for side in self.view.size), self.first_pixel
        shift = 0.5 - 0.5 / self.step
        rows = (x, 0, 0, x + shift - left), (0, y, 0, y + shift - bottom), (0, 0, 1, 0), (0, 0, 0, 1)
        return np.array(rows) @ self.view.to_clip

    def read_covered(self) -> Array:
        """Reads back where a surface is seen, bottom row first."""
        return self.position.read()[..., 3] > 0

    @cached_property
    def pixel_size(self) -> list[float]:
        size: list[float] = (self.view.pixel_size * self.step).tolist()
        return size
