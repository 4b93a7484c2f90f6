"""Drafts all the light of some lights: direct, bounced, reflected, and seen by the camera itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..scene.snapshot import Flag, Light
from ..transfer.relighting import Relighter
from .background import seen_lamps
from .changes import Frame
from .composite import Shading
from .direct import DirectPass
from .fog import draft_veil
from .indirect import IndirectPass, Secondary
from .visibility import Stages


@dataclass(frozen=True)
class Estimator:
    frame: Frame
    direct: DirectPass
    indirect: IndirectPass

    def hand(self, stages: Stages, lights: Sequence[Light], settled: Sequence[Light], has_unlisted: bool) -> Shading:
        """Drafts the lights in the hand. Their rays and their direct light are kept for the next frame.

        The film has the `settled` lights. Where it lacks their diffuse direct light, that is drafted too.
        """
        all_lights, indirect = self.frame.snapshot.lights, self.indirect
        shines = any(any(light.color) for light in lights)
        secondary = (
            indirect.cast(stages, all_lights, indirect.kept, indirect.transfer.best) if shines else indirect.kept
        )
        indirect.kept = replace(secondary, has_new_chains=False)
        apart = [] if self.frame.has_whole_film else [replace(x, rays=x.rays & ~Flag.GLOSSY.value) for x in settled]
        self.direct.draft(secondary.applied_to(stages), [*lights, *apart], all_lights, self.frame.is_exposed_whole)
        shading = Shading(stages, self.direct.result(), emitters=tuple(lights), has_unlisted=has_unlisted)
        return _completed(
            shading,
            secondary if shines else Secondary(clear=secondary.clear, interiors=secondary.interiors),
            settled,
            not apart,
        )

    def once(self, stages: Stages, lights: Sequence[Light], known: Secondary, relighter: Relighter | None) -> Shading:
        """Drafts what the film holds of these lights, with the rays that are `known`. Only shadow maps are kept."""
        all_lights, is_whole = self.frame.snapshot.lights, self.frame.has_whole_film
        secondary = self.indirect.cast(stages, all_lights, known, relighter)
        held = lights if is_whole else [replace(x, rays=x.rays & Flag.GLOSSY.value) for x in lights]
        shading = Shading(stages, self.direct.draw_once(secondary.applied_to(stages), held), emitters=tuple(lights))
        drafted = set(lights)
        return _completed(shading, secondary, [light for light in all_lights if light not in drafted], is_whole)


def _completed(shading: Shading, secondary: Secondary, others: Sequence[Light], is_direct_whole: bool) -> Shading:
    """Adds all but the direct light. If that `is_direct_whole`, it is these lights' alone, and near bounces read it."""
    stages, lights = shading.stages, shading.emitters or ()
    direct = shading.direct.only_draft if is_direct_whole else None
    indirect = secondary.lit(stages, lights, others, direct, shading.has_unlisted)
    veil = draft_veil(stages, secondary.bvh, lights, shading.has_unlisted)
    return replace(
        shading,
        indirect=indirect,
        lamps=seen_lamps(stages, lights),
        clear=secondary.clear,
        veil=veil,
        interiors=secondary.interiors,
    )
