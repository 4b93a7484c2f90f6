"""Whole pictures as arrays, for batch and for the render engine. They need a GPU context."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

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
from ..steps import Steps, as_part
from .changes import EXPOSED_FROM
from .composite import Style, develop, materials_style
from .data_passes import DataOptions, DataPasses, draw_data_passes
from .gbuffer import upsample
from .light_images import DIFFUSE
from .pacing import paced
from .renderer import Renderer

PASSES = ("preview", "light", "shadow", "combined")


def shadow_of(light: Array, covered: Array) -> Array:
    """The `shadow` pass, from light in RGB and the unshadowed luminance in alpha."""
    share = (light[..., :3] @ LUMINANCE.astype(np.float32)) / np.maximum(light[..., 3], np.float32(1e-30))
    return np.where(covered, share.clip(0, 1) * (light[..., 3] > 0), 1).astype(np.float32)


@dataclass
class Still:
    """Arrays have their top row first. Each takes short steps, so that a window can go on between them."""

    device: Device
    snapshot: Snapshot
    view: View
    settings: Settings
    final: bool = True
    # There is one for the scene with its materials, and one for it without. Tiles and frames may share them.
    tracers: dict[bool, Tracer] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._notes = set(self.snapshot.notes)
        self.renderer = self._renderer_for(self.snapshot)

    @property
    def notes(self) -> list[Note]:
        return sorted(self._notes | self.renderer.notes)

    @property
    def _plain(self) -> Snapshot:
        """The passes of direct light need no film."""
        geometry = self.snapshot.geometry
        if geometry.bounces is None:
            return self.snapshot
        plain = self.device.derived(geometry, "plain", lambda: replace(geometry, bounces=None))
        return replace(self.snapshot, geometry=plain)

    def light(self, unshadowed: bool = False) -> Steps[Array]:
        """RGB, and the `unshadowed` luminance as a fourth channel."""
        return (yield from self._render(self._plain)).light().read()[::-1, :, : 3 + unshadowed]

    def shadow(self, smooth: bool = False) -> Steps[Array]:
        renderer = yield from self._render(self._plain.without_negative_lights(), smooth)
        if smooth:
            return 1 - self._picture(renderer, Style(lit=False))[..., 3]
        return shadow_of(renderer.light().read()[::-1], self.covered())

    def covered(self) -> Array:
        assert self.renderer.stage
        return self.renderer.stage.gbuffer.read_covered()[::-1]

    def preview(self, sky: bool = False) -> Steps[Array]:
        """Premultiplied RGBA."""
        renderer = yield from self._render(self.snapshot, True)
        return self._picture(renderer, Style(sky=self.snapshot.world if sky else None))

    def combined(self, is_opaque: bool = True) -> Steps[Array]:
        """Premultiplied RGBA, of a snapshot that has materials."""
        renderer = yield from self._render(self.snapshot, True)
        return self._picture(renderer, materials_style(self.snapshot, is_opaque))

    def diffuse(self) -> Steps[tuple[Array, Array]]:
        """Returns the direct and the bounce light on a white surface, anti-aliased."""
        renderer = yield from self._render(self.snapshot, True)
        film, stages = renderer.passes.film, renderer.passes.stages
        if film.film is None or film.film.bounce is None:
            layer, coarse = renderer.shading()[0], stages.draft.gbuffer
            bounce = layer.indirect.bounce and upsample(self.device, layer.indirect.bounce, coarse, stages.full.gbuffer)
            direct = self._smoothed(renderer.light())
            return direct, self._smoothed(bounce) if bounce else np.zeros_like(direct)
        bounced = film.film.bounce.image.textures[DIFFUSE].read()[::-1, :, :3] * film.film.bounce.color[0]
        del renderer, film, stages  # The next picture needs their memory.
        return self._smoothed((yield from self._render(self._plain, True)).light()), bounced

    def parts(self, snapshots: Sequence[Snapshot], whole: Array, is_opaque: bool) -> Steps[list[Array]]:
        """Splits the `whole` picture's RGB among snapshots that share its lights. Each is denoised apart, so they are
        scaled to add up."""
        found = []
        for index, each in enumerate(snapshots):
            renderer = yield from as_part(self._render(each, True), index / len(snapshots), 1 / len(snapshots))
            found.append(self._picture(renderer, materials_style(each, is_opaque))[..., :3])
        total = np.sum(np.abs(found), 0)
        missing = (whole[..., :3] - np.sum(found, 0)) / np.maximum(total, np.float32(1e-30))
        return [each + np.abs(each) * missing for each in found]

    def data(self, options: DataOptions) -> DataPasses:
        """The snapshot must have materials."""
        scene = GpuScene(self.device, displaced(self.device, self.snapshot.geometry))
        scene.use(self.snapshot, view := self.view.relative_to(self.snapshot.origin))
        return draw_data_passes(scene, view, options)

    def buffer(self, name: str, light_name: str | None) -> Steps[Array]:
        names = METHODS[self.settings.method].buffer_names
        if name not in names:
            raise SoftShadowError(
                f"'{self.settings.method}' has no buffer '{name}'. It has: {', '.join(names) or 'none'}"
            )
        light = self.snapshot.light_named(light_name)
        if light is None or light_name not in (None, light.name):
            raise SoftShadowError(f"No light named '{light_name}' shines in this scene")
        yield from self._render(self.snapshot)
        return self.renderer.buffer(name, light).read()[::-1, :, :3]

    def _renderer_for(self, snapshot: Snapshot) -> Renderer:
        tracer = self.tracers.setdefault(snapshot.has_materials, Tracer(self.device))
        return Renderer(self.device, tracer=tracer, is_still=self.final)

    def _render(self, snapshot: Snapshot, smooth: bool = False) -> Steps[Renderer]:
        self._notes |= self.renderer.notes
        if self.renderer.tracer is not self.tracers.get(snapshot.has_materials):
            self.renderer = self._renderer_for(snapshot)
        renderer = self.renderer
        renderer.update(snapshot, self.view, self.settings)
        is_all_film = snapshot.has_materials and self.settings.samples >= EXPOSED_FROM and renderer.has_whole_film
        if smooth and self.final and not is_all_film:  # It comes first, while there is memory for a second G-buffer.
            yield from self._run(lambda: renderer.has_surfaces)
            for _ in renderer.anti_alias():
                yield renderer.progress
        if self.final:
            yield from self._run(lambda: renderer.is_done)
        return renderer

    def _run(self, is_done: Callable[[], bool]) -> Steps[None]:
        def step() -> bool:
            self.renderer.step()
            return not is_done()

        if not is_done():
            for _ in paced(self.device, step):
                yield self.renderer.progress

    def _picture(self, renderer: Renderer, style: Style) -> Array:
        is_smooth = self.final or renderer.passes.stages.full.gbuffer.bsdf is not None
        return renderer.picture(style, "RGBA32F", is_smooth).read()[::-1]

    def _smoothed(self, light: Texture) -> Array:
        stage, coverage = self.renderer.passes.stages.full, self.renderer.passes.coverage
        return develop(stage, light, Style(), "RGBA32F", coverage or False).read()[::-1, :, :3]
