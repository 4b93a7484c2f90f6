"""Whole pictures as arrays, for batch and for the render engine. They need a GPU context."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import SoftShadowError
from ..gfx.device import Device
from ..gfx.displacement import displaced
from ..gfx.meshes import GpuScene
from ..gfx.textures import Texture
from ..methods import METHODS
from ..rays import Tracer
from ..scene.snapshot import LUMINANCE, Array, Note, Snapshot, View
from ..settings import Settings
from .composite import Style, materials_style
from .coverage import Coverage, resolved
from .data_passes import DataOptions, DataPasses, draw_data_passes
from .direct import DirectLight
from .light_sum import diffuse_light
from .pacing import run_to_end
from .renderer import Renderer

PASSES = ("preview", "light", "shadow", "combined")


class Cancelled(Exception):
    pass


def shadow_of(light: Array, covered: Array) -> Array:
    """The `shadow` pass, from light in RGB and the unshadowed luminance in alpha."""
    share = (light[..., :3] @ LUMINANCE.astype(np.float32)) / np.maximum(light[..., 3], np.float32(1e-30))
    return np.where(covered, share.clip(0, 1) * (light[..., 3] > 0), 1).astype(np.float32)


@dataclass
class Still:
    """Arrays have their top row first. `report` gets the progress, and stops the render by raising `Cancelled`."""

    device: Device
    snapshot: Snapshot
    view: View
    settings: Settings
    final: bool = True
    report: Callable[[float], None] = lambda progress: None
    tracer: Tracer | None = None  # It may be shared with other tiles.

    def __post_init__(self) -> None:
        self.renderer = Renderer(self.device, tracer=self.tracer, is_still=self.final)
        self._coverage: Coverage | None = None

    @property
    def notes(self) -> list[Note]:
        return sorted(self.renderer.notes.union(self.snapshot.notes))

    def light(self, unshadowed: bool = False) -> Array:
        """RGB, and the `unshadowed` luminance as a fourth channel."""
        return self._render(self.snapshot).light().read()[::-1, :, : 3 + unshadowed]

    def shadow(self, smooth: bool = False) -> Array:
        renderer = self._render(self.snapshot.without_negative_lights(), smooth)
        if smooth:
            return 1 - self._picture(renderer, Style(lit=False))[..., 3]
        return shadow_of(renderer.light().read()[::-1], self.covered())

    def covered(self) -> Array:
        assert self.renderer.stage
        return self.renderer.stage.gbuffer.read_covered()[::-1]

    def preview(self, sky: bool = False) -> Array:
        """Premultiplied RGBA."""
        return self._picture(self._render(self.snapshot, True), Style(sky=self.snapshot.world if sky else None))

    def combined(self, is_opaque: bool = True) -> Array:
        """Premultiplied RGBA, of a snapshot that has materials."""
        return self._picture(self._render(self.snapshot, True), materials_style(self.snapshot, is_opaque))

    def diffuse(self) -> tuple[Array, Array]:
        """The direct and the bounce light on a white surface, anti-aliased."""
        direct = self._resolved(self._render(self.snapshot, True).light())[..., :3]
        layer = self.renderer.shading()[0]
        fine, coarse = ([each] if each else [] for each in (layer.indirect.bounce, layer.indirect.draft_bounce))
        return direct, self._resolved(diffuse_light(layer.stages, DirectLight(fine, coarse)))[..., :3]

    def parts(self, snapshots: Sequence[Snapshot], whole: Array, is_opaque: bool) -> list[Array]:
        """Splits the `whole` picture's RGB among snapshots that share its lights. Each is denoised apart, so they are
        scaled to add up."""
        found = [self._picture(self._render(x, True), materials_style(x, is_opaque))[..., :3] for x in snapshots]
        total = np.sum(np.abs(found), 0)
        missing = (whole[..., :3] - np.sum(found, 0)) / np.maximum(total, np.float32(1e-30))
        return [each + np.abs(each) * missing for each in found]

    def data(self, options: DataOptions) -> DataPasses:
        """The snapshot must have materials."""
        scene = GpuScene(self.device, displaced(self.device, self.snapshot.geometry))
        return draw_data_passes(scene, self.view.relative_to(self.snapshot.origin), options)

    def buffer(self, name: str, light_name: str | None) -> Array:
        names = METHODS[self.settings.method].buffer_names
        if name not in names:
            raise SoftShadowError(
                f"'{self.settings.method}' has no buffer '{name}'. It has: {', '.join(names) or 'none'}"
            )
        light = self.snapshot.light_named(light_name)
        if light is None or light_name not in (None, light.name):
            raise SoftShadowError(f"No light named '{light_name}' shines in this scene")
        self._render(self.snapshot)
        return self.renderer.buffer(name, light).read()[::-1, :, :3]

    def _render(self, snapshot: Snapshot, smooth: bool = False) -> Renderer:
        self.renderer.update(snapshot, self.view, self.settings)
        if smooth and self.final and not self._coverage:  # It comes first, while there is memory for a second G-buffer.
            self._run(lambda: self.renderer.has_surfaces)
            stage = self.renderer.stage
            assert stage
            self._coverage = Coverage(stage.scene, stage.gbuffer, 2 * self.settings.samples)
            while not self._coverage.is_done:
                self._coverage.step(stage.scene, stage.gbuffer)
        if self.final:
            self._run(lambda: self.renderer.is_done)
        return self.renderer

    def _run(self, is_done: Callable[[], bool]) -> None:
        def step() -> bool:
            self.renderer.step()
            return not is_done()

        if not is_done():
            run_to_end(self.device, step, lambda: self.report(self.renderer.progress))

    def _picture(self, renderer: Renderer, style: Style) -> Array:
        return self._resolved(renderer.picture(style, self._coverage, "RGBA32F"))

    def _resolved(self, picture: Texture) -> Array:
        if self._coverage:
            picture = resolved(self.device, picture, self._coverage, self.snapshot.has_materials)
        return picture.read()[::-1]
