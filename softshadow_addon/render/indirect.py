"""Bounce light and reflections. They are traced at rest, and the last bounce light stands in while things move."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from .. import rays
from ..gfx.device import Device
from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.textures import Size, Texture
from ..methods.base import Stage
from ..scene.snapshot import Light, Note
from .gbuffer import as_old_view, for_draft, upsample
from .lighting import weighted_sum

BOUNCE_ROWS, COARSEST_STEP = 250, 3  # It is traced at a half or a third of the resolution, if that leaves these rows.
FADE = 0.4  # of what stood in gives way with each round
BOUNCE_PROGRESS = 0.6
GAVE_UP = Note("Bounce light and reflections", "some rays gave up in very dense faces, and count as dark")


def bounce_step(size: Size) -> int:
    return min(max(min(size) // BOUNCE_ROWS, 1), COARSEST_STEP)


@dataclass(frozen=True)
class _Bounce:
    light: Texture
    is_guess: bool
    seen: Inputs  # of glsl/render/carry_frag.glsl: the view that it is from


class Indirect:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._last: _Bounce | None = None
        self.forget_view()

    def forget_view(self) -> None:
        self._coarse: GBuffer | None = None  # of this view
        self._shown: Texture | None = None
        self._is_of_view = False
        self.forget_reflections()

    def forget_reflections(self) -> None:
        self.reflections: tuple[Texture | None, float] = None, 0.0  # with the factor to show them by
        self.blend = 0.0  # in them

    def forget_guess(self) -> bool:
        """False if it had none."""
        if is_guess := self._last is not None and self._last.is_guess:
            self._last = self._shown = None
        return is_guess

    def guess(self, stage: Stage, draft: GBuffer, direct: Callable[[], Texture]) -> None:
        """If nothing was traced yet, so that a room does not start black. It goes by the view, so not for a tile."""
        if self._last is None and _bounces(stage):
            full, run = stage.gbuffer, self._device.run
            sent = run("render/mean_frag", (4, 1), defines=["SENT"], source=direct(), bsdf=full.bsdf, **full.inputs)
            self._last = self._kept(run("render/guess_frag", draft.size, sent=sent, **draft.inputs), draft, True)

    def bounce(self, stage: Stage, draft: GBuffer) -> Texture | None:
        """On a white surface, at full resolution."""
        if not _bounces(stage):
            self._last = self._shown = None
        if self._last and not self._shown:
            coarse = self._coarse if self._coarse and self._is_of_view else draft
            light = self._on(coarse)
            assert light
            self._shown = light if coarse.step == 1 else upsample(self._device, None, light, coarse, stage.gbuffer)
        return self._shown

    def refine(self, stage: Stage, lights: Sequence[Light], direct: Texture) -> Iterator[tuple[float, bool]]:
        """Short steps, each with the share that is done, and whether there is something new to show."""
        assert stage.scene.material_table
        settings, has_specular = stage.settings, stage.scene.material_table.has_specular
        shot = rays.Shot(stage.scene, stage.tracer.bvh(stage.scene), stage.gbuffer, stage.receivers, stage.room)
        brightness = sum(rays.exposure(light, shot) for light in lights) / math.pi
        job = rays.Gathering(lights, direct, 1 / (brightness or 1), settings.samples, settings.bounce)
        if _bounces(stage):
            yield from self._refine_bounce(job, shot, stage.notes)
        for each, blend in _faded(rays.gather(job, shot, for_specular=True), stage.notes) if has_specular else ():
            if blend:
                self.reflections, self.blend = (each.result, blend / job.scale), blend
            yield BOUNCE_PROGRESS + (1 - BOUNCE_PROGRESS) * each.progress, blend > 0

    def _refine_bounce(self, job: rays.Gathering, shot: rays.Shot, notes: set[Note]) -> Iterator[tuple[float, bool]]:
        device, view = self._device, shot.gbuffer.view
        coarse = self._coarse = self._coarse or for_draft(device, shot.gbuffer, bounce_step(view.size))
        before = self._on(coarse)
        for each, blend in _faded(rays.gather(job, replace(shot, gbuffer=coarse), for_specular=False), notes):
            if blend:
                self._shown = None  # Its texture is reused.
                light = device.run("render/scale_frag", coarse.size, source=each.result, factor=blend / job.scale)
                weighted_sum(device, light, [(before, 1 - blend)])
                self._last, self._is_of_view = self._kept(light, coarse, is_guess=False), True
            yield BOUNCE_PROGRESS * each.progress, blend > 0

    def _kept(self, light: Texture, gbuffer: GBuffer, is_guess: bool) -> _Bounce:
        mean = self._device.run("render/mean_frag", (1, 1), source=light, **gbuffer.inputs)
        return _Bounce(light, is_guess, as_old_view(gbuffer) | {"mean": mean})

    def _on(self, gbuffer: GBuffer) -> Texture | None:
        if self._last is None or (self._is_of_view and gbuffer is self._coarse):
            return self._last.light if self._last else None
        inputs: Inputs = (
            self._last.seen | gbuffer.inputs | {"bounce": self._last.light, "pixel_size": gbuffer.pixel_size}
        )
        return self._device.run("render/carry_frag", gbuffer.size, **inputs)


def _bounces(stage: Stage) -> bool:
    limits = stage.scene.geometry.bounces
    return stage.settings.bounce and limits is not None and min(limits.total, limits.diffuse) > 0


def _faded(rounds: Iterator[rays.Round], notes: set[Note]) -> Iterator[tuple[rays.Round, float]]:
    """Each with how much of it to show, or zero if it has nothing new."""
    shown, blend = 0, 0.0
    for each in rounds:
        if each.gave_up:
            notes.add(GAVE_UP)
        if is_new := each.result is not None and (each.rays > shown or blend < 1):
            shown, blend = each.rays, 1 if each.progress == 1 else min(blend + FADE, 1)
        yield each, blend * is_new
