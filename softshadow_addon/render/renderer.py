"""The one renderer: the light on the nearest surfaces, and on any transparent surfaces in front of them."""

from dataclasses import replace
from typing import Any

from ..gfx.device import Device
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..rays import Tracer
from ..scene.snapshot import Light, Note, Snapshot, View
from ..settings import Settings
from .combined import Shading
from .layer import Layer

# The most that a picture takes, besides meshes, trees and shadow maps.
BYTES_PER_PIXEL, MATERIALS_BYTES_PER_PIXEL = 130, 320


def bytes_per_pixel(snapshot: Snapshot) -> int:
    return MATERIALS_BYTES_PER_PIXEL if snapshot.has_materials else BYTES_PER_PIXEL


class Renderer:
    def __init__(
        self,
        device: Device,
        step: int | None = None,
        waits: bool = True,
        tracer: Tracer | None = None,
        has_drafts: bool = True,
    ) -> None:
        """`step` overrides the draft's resolution. One that never `waits` is a viewport's: its drafts do without the
        trees and shaders that are not ready, and guess the bounce light. Unless it `has_drafts`, only its final
        picture means anything."""
        self.device, self._given = device, (device, step, waits, tracer or Tracer(device, waits), has_drafts)
        self._layers = [Layer(*self._given)]

    @property
    def stage(self) -> Stage | None:
        """At full resolution."""
        nearest, transparent_pass = self._layers[0].stage, self._layers[-1].stage
        return (
            replace(nearest, transparent_layer=transparent_pass.gbuffer)
            if nearest and transparent_pass and transparent_pass is not nearest
            else nearest
        )

    @property
    def progress(self) -> float:
        return sum(layer.progress for layer in self._layers) / len(self._layers)

    @property
    def is_done(self) -> bool:
        return self.progress >= 1

    @property
    def has_rested(self) -> bool:
        """Whether it has looked at the view again since the last change, which may redo the drafts."""
        return all(layer.has_rested for layer in self._layers)

    @property
    def lacks_shaders(self) -> bool:
        """Some materials are plain for now. Each update compiles more."""
        return self._layers[0].lacks_shaders

    @property
    def is_building(self) -> bool:
        return self._given[3].is_building

    @property
    def version(self) -> list[int]:
        """Changes whenever `light` does."""
        return [layer.version for layer in self._layers]

    @property
    def notes(self) -> set[Note]:
        return self._layers[0].notes

    def update(self, snapshot: Snapshot, view: View, settings: Settings) -> bool:
        """Draws the draft of whatever changed. False if nothing did."""
        if not self._layers[0].update(snapshot, view, settings):
            return False
        stage = self._layers[0].stage
        if stage and stage.scene.shows_transparent_layer(stage.gbuffer.view):
            self._layers[1:] = self._layers[1:] or [Layer(*self._given, transparent_pass=True)]
            self._layers[1].update(snapshot, view, settings)
        else:
            del self._layers[1:]
        return True

    def step(self) -> None:
        """One short step towards the final picture. The layers share their trees, so they take them one by one."""
        resting = [layer for layer in self._layers if not layer.has_rested]
        next((layer for layer in resting or self._layers if layer.progress < 1), self._layers[0]).step()

    def finish(self) -> None:
        while not self.is_done:
            self.step()

    def light(self) -> Texture:
        """RGB is the direct light on a white surface. Alpha is the luminance that it would have without shadows."""
        light, stage = self._layers[0].light(), self.stage
        if stage is None or stage.transparent_layer is None:
            return light
        inputs: Inputs = {
            "position": stage.gbuffer.position,
            "behind": light,
            "transparent_layer": self._layers[1].light(),
        }
        return self.device.run(
            "render/transparent_frag", light.size, **inputs, **stage.transparent_layer.transparent_inputs
        )

    def shading(self) -> list[Shading]:
        """Of a scene with materials: the nearest surfaces, then any transparent surfaces."""
        return [layer.shading() for layer in self._layers]

    def prepared(self, light: Light) -> Any:
        """The method's data for one of the lights."""
        return self._layers[0].prepared(light)

    def buffer(self, name: str, light: Light) -> Texture:
        """The same as a picture."""
        return self._layers[0].buffer(name, light)
