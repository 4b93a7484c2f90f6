"""One method on one shot, as a row of the report and its pictures."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..constants import STRIPE_COLOR, STRIPE_WIDTH
from ..gfx.device import Device
from ..render.still import Still
from ..render.tiles import in_tiles
from ..scene.color_spaces import in_rec709, srgb
from ..scene.snapshot import LUMINANCE, Array, Note, Snapshot, View
from ..settings import Settings
from ..steps import finish, gathered
from . import scores, visible
from .as_is import AsIs
from .cycles import Reference
from .measure import Result, measure


@dataclass(frozen=True)
class References:
    as_is: AsIs
    plain: Reference | None


def judge(
    result: Result, device: Device, snapshot: Snapshot, view: View, settings: Settings, references: References
) -> dict[str, Array]:
    """Fills in the figures and the notes, and returns the pictures by kind."""
    as_is, plain, positive = references.as_is, references.plain, snapshot.without_negative_lights()
    errors_of = [lambda light: as_is.error(light) or 0.0]
    if plain:
        errors_of.append(partial(_shadow_error, plain, any(light.emitter for light in snapshot.lights)))
    light, traces, notes = measure(device, snapshot, view, settings, errors_of)
    pictures = _against_the_file(result, light, as_is)
    if result.visible_error is not None:
        result.visible_trace, result.draft_visible_error = traces[0], traces[0][0][1]

    if plain and positive != snapshot:  # The plain scene has no negative lights.
        light, traces, _ = measure(device, positive, view, settings, errors_of)
        notes += [Note(each.name, "negative light left out") for each in snapshot.lights if each.luminance <= 0]
    if plain:
        result.trace, result.draft_error, result.shadow_error = traces[1], traces[1][0][1], traces[1][-1][1]
        pictures |= _against_the_plain_scene(result, light, plain)
    result.draft_seconds, result.seconds = traces[0][0][0], traces[0][-1][0]
    result.notes = [str(note) for note in sorted(set(notes))]
    return pictures


def judge_picture(result: Result, still: Still, full: AsIs) -> dict[str, Array]:
    """Scores the combined pass. Its time includes compiling."""
    start = time.perf_counter()
    (whole,), notes = finish(in_tiles(still, lambda part: gathered(part.combined(is_opaque=False))))
    picture = whole[..., :3]
    result.picture_seconds, result.cycles_picture_seconds = time.perf_counter() - start, full.seconds
    result.picture_error, result.picture_noise = full.error(picture), full.noise
    result.picture_notes = [str(note) for note in notes]
    return dict(zip(("full", "full_preview", "picture_error"), _side_by_side(picture, full), strict=True))


def _shadow_error(plain: Reference, has_meshes: bool, light: Array) -> float:
    """A mesh hides parts of itself, so its light without shadows is a matter of definition. Cycles' serves both."""
    truth = plain.rgba
    return scores.shadow_error(
        np.dstack([light[..., :3], truth[..., 3]]) if has_meshes else light, truth, plain.covered
    )


def _against_the_file(result: Result, light: Array, as_is: AsIs) -> dict[str, Array]:
    result.visible_error, result.visible_noise = as_is.error(light), as_is.noise
    result.differs = visible.differs(result.visible_error, as_is.noise)
    result.unscored, result.as_is_seconds = as_is.unscored, as_is.seconds
    return dict(zip(("as_is", "as_is_preview", "visible_error"), _side_by_side(light, as_is), strict=True))


def _side_by_side(light: Array, as_is: AsIs) -> tuple[Array, Array, Array]:
    """Cycles', the preview's, and their difference."""
    knee = visible.knee(as_is.light, as_is.scored, light)
    ours, theirs = visible.tone(light, knee), visible.tone(as_is.light, knee)
    heat = scores.heat(np.sqrt(((ours - theirs) ** 2).mean(2)) / visible.HEAT_RANGE)
    stripes = (np.indices(as_is.gap.shape).sum(0) // STRIPE_WIDTH % 2)[..., None] * STRIPE_COLOR
    theirs, heat = (np.where(as_is.scored[..., None], each, stripes) for each in (theirs, heat))
    return theirs, ours, heat


def _against_the_plain_scene(result: Result, light: Array, plain: Reference) -> dict[str, Array]:
    lit = (plain.unshadowed @ LUMINANCE)[plain.covered]
    white = float(np.percentile(lit[lit > 0], 98)) if (lit > 0).any() else 1.0
    ours, truth = light[..., :3] / white, plain.light / white
    result.light_error, result.rmse = scores.light_error(light, plain), scores.rmse(light, plain)
    result.flip, result.cycles_seconds = scores.flip(ours, truth), plain.seconds
    heat = scores.heat_map(light, plain.rgba, plain.covered)
    return {"cycles": srgb(in_rec709(truth)), "preview": srgb(in_rec709(ours)), "error": heat}
