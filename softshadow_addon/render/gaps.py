"""Takes the film into a frame with another view or other geometry, and drafts its lights where it has gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Light
from ..transfer.relighting import Relighter
from .composite import Role, Shading, Style, composite
from .direct import DirectLight
from .estimator import Estimator
from .film import FilmPass
from .indirect import Secondary
from .light_images import LightImage, Term
from .reprojection import Lookup
from .visibility import Stages


@dataclass(frozen=True)
class Gaps:
    lookup: Lookup
    fill: Shading  # It is a draft of the film's lights.
    strength: float  # It is the shadows', which is zero if the film lacks the diffuse direct light.
    # Where the geometry has changed, this draft of the film's own frame tells which pixels the change has reached.
    undisputed: Texture | None = None

    def picture(self, film: FilmPass, style: Style, format: str) -> Texture:
        """Returns the film's premultiplied picture in the frame's view."""
        stage, drafted = self.fill.stages.full, replace(style, strength=self.strength)
        carried, *then = self.lookup.carried(film.source(stage, style, format, self.undisputed))
        if not then:
            return composite([self.fill], drafted, format, Role.FILLS, onto=carried)
        inputs: Inputs = {"carried": carried, "then": then[0], "fresh": composite([self.fill], drafted, format)}
        return stage.device.run("film/dispute_frag", carried.size, format, **inputs)

    def shading(self, film: FilmPass) -> Shading:
        """Returns the light on a white surface, of a film without materials."""
        (term,) = film.terms
        (light,) = self.lookup.carried(film.source(self.fill.stages.full, Style(), "RGBA32F", None))
        return replace(self.fill, direct=DirectLight([Term(LightImage((light,)), term.color)], self.fill.direct.coarse))


def fill_gaps(
    estimator: Estimator, stages: Stages, lights: Sequence[Light], lookup: Lookup, undisputed: Texture | None
) -> Gaps:
    """With a picture of the `undisputed` frame, any pixel may turn out to be a gap, so all are drafted."""
    wanted = stages.for_edits() if undisputed else stages.within(lookup.wanted)
    fill = estimator.once(wanted, lights, Secondary(), estimator.indirect.transfer.best)
    fill = fill if undisputed else replace(fill, lack=lookup.lack)
    return Gaps(lookup, fill, float(estimator.frame.has_whole_film), undisputed)


def draw_undisputed(
    estimator: Estimator, stages: Stages, lights: Sequence[Light], relighter: Relighter | None, style: Style
) -> Texture:
    """Drafts the film's own frame as a frame in which an object moves would."""
    style = replace(style, strength=float(estimator.frame.has_whole_film))
    return composite([estimator.once(stages.for_edits(), lights, Secondary(), relighter)], style, "RGBA16F")
