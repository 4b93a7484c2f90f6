"""Puts a frame's picture together: the film, its gaps, and the drafts of the lights in the hand."""

from dataclasses import dataclass, replace

from ..gfx.textures import Texture
from .composite import Role, Shading, Style, composite, develop
from .coverage import Coverage
from .film import FilmPass
from .gaps import Gaps


@dataclass(frozen=True)
class Parts:
    film: FilmPass
    gaps: Gaps | None
    drafts: list[Shading]  # They have the light that the film lacks, for each layer.
    has_hand: bool  # Otherwise a film with materials lacks none.
    coverage: Coverage | None

    def shading(self) -> list[Shading]:
        """Without materials it has the film's light too."""
        return [self.gaps.shading(self.film)] if self.gaps and not self._has_pictures else self.drafts

    def picture(self, style: Style, format: str, is_smooth: bool) -> Texture:
        """Returns premultiplied RGBA. Unless it `is_smooth`, only the film is anti-aliased."""
        stage, coverage = self.drafts[0].stages.full, self.coverage if is_smooth else None
        if not self._has_pictures:
            picture = composite(self.shading(), style, format, coverage=coverage)
            return develop(stage, picture, style, format, coverage or is_smooth)
        film = self.gaps.picture(self.film, style, format) if self.gaps else self.film.summed(stage, style, format)[0]
        if not self.has_hand:
            return develop(stage, film, style, format, self.gaps.lookup.lack if self.gaps and is_smooth else False)
        hand = composite([replace(self.drafts[0], clear=None)], style, format, Role.OVER_FILM, coverage)
        return develop(stage, hand, style, format, coverage or is_smooth, film)

    @property
    def _has_pictures(self) -> bool:
        return self.film.film is not None and self.film.film.background is not None
