"""Frames that are drawn at rest and thrown away, to time the GPU or to compile what a gesture will need."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from .. import rays
from ..gfx.lights import light_defines
from .changes import Frame
from .gbuffer import ERASE, erase_defines
from .passes import Passes


def draw_trial(passes: Passes, frame: Frame, favoured: Collection[str]) -> None:
    """Draws a frame in which the `favoured` lights or else the first are dragged."""
    lights, indirect = frame.snapshot.lights, passes.indirect
    hand = [light for light in lights if light.id in favoured] or lights[:1]
    passes.layers[0].direct.drafter.keep_only({light.id for light in lights} - {light.id for light in hand})
    draft = passes.estimator(frame).once(passes.stages, hand, indirect.kept, indirect.transfer.best)
    parts = replace(passes.parts(frame), drafts=[replace(draft, has_unlisted=False)], has_hand=True)
    parts.picture(passes.style, "RGBA16F", True)


def rehearse(passes: Passes, frame: Frame, favoured: Collection[str]) -> Iterator[None]:
    """Draws a frame of each kind of gesture, so that no shader compiles in a real one."""
    film, style, stages = passes.film, passes.style, passes.stages
    kinds = {(*light_defines(light), light.id in favoured) for light in frame.snapshot.lights}
    key = (
        stages.full.scene.layout,
        frame.settings,
        frame.has_whole_film,
        kinds,
        style.lit,
        *map(bool, (style.table, style.sky)),
    )
    if film.film is None or film.is_carried or passes.rehearsed == key:
        return
    stages.full.device.will_compile = True
    yield
    draw_trial(passes, frame, favoured)
    stages.full.device.program("lib/screen_vert", rays.UNSTEP)  # A gesture may make any lamp small enough for it.
    stages.full.device.program("lib/screen_vert", ERASE, defines=erase_defines(stages.full.gbuffer))
    # A view with other matrices than the film's stands for one in which an object has moved.
    still = film.film.viewpoint
    gestures = [
        (still, None),
        *[(replace(still, matrix=still.matrix.copy()), passes.undisputed.value)] * frame.snapshot.has_materials,
    ]
    for viewpoint, undisputed in gestures:
        yield
        gaps = passes.gaps(frame, viewpoint, undisputed)
        for has_hand in (False, True):
            replace(passes.parts(frame), gaps=gaps, has_hand=has_hand, coverage=None).picture(style, "RGBA16F", True)
    passes.rehearsed = key
