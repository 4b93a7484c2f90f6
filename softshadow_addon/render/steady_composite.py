"""The composite pass of a gesture on lights. It keeps a picture of all that stays the same, and adds the rest."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from weakref import ref

from ..gfx.textures import Texture
from .composite import Style, clamp_direct, draw_layer, solid_inputs
from .coverage import Coverage
from .direct import DirectLight
from .light_sum import IndirectLight, Shading, light_inputs


@dataclass(frozen=True)
class _Steady:
    """All that the kept picture depends on."""

    gbuffer: ref[Texture]
    clear: ref[Texture] | None
    style: Style
    is_averaged: bool
    tints: Hashable
    terms: frozenset[Hashable]


class SteadyComposite:
    def __init__(self) -> None:
        self._last: _Steady | None = None  # It lists all the terms of the last frame.
        self._kept: tuple[_Steady, list[Texture]] | None = None

    def draw(self, layers: Sequence[Shading], style: Style, coverage: Coverage | None) -> Texture | None:
        """Returns None if this frame has too little in common with the last, or is not a plain sum of its lights."""
        layer, stage = layers[0], layers[0].stages.full
        is_sum = len(layers) == 1 and style.lit and style.strength == 1 and not stage.scene.has_see_through_flags
        if not is_sum or clamp_direct(stage) or layer.indirect.bounce or layer.indirect.reflections:
            self._last = self._kept = None
            return None
        linear, terms = replace(style, exposure=1, table=None), frozenset(term.key for term in layer.direct.fine)
        tints = tuple(stage.scene.tints.items()), stage.scene.glows
        clear = ref(layer.clear) if layer.clear else None
        now = _Steady(
            ref(stage.gbuffer.bsdf or stage.gbuffer.normal),
            clear,
            linear,
            bool(coverage and coverage.is_done),
            tints,
            terms,
        )
        last, self._last = self._last, now
        if last is None or replace(last, terms=terms) != now:
            self._kept = None
            return None
        steady = replace(now, terms=terms & last.terms)
        if self._kept is None or self._kept[0] != steady:
            self._kept, fine = None, [term for term in layer.direct.fine if term.key in steady.terms]
            part = replace(layer, direct=DirectLight(fine, []), indirect=IndirectLight(), lamps=None)
            self._kept = steady, draw_layer(part, linear, ["RGBA16F"] * 4, *solid_inputs(stage, style, coverage))

        changing = DirectLight(
            [term for term in layer.direct.fine if term.key not in steady.terms], layer.direct.coarse
        )
        defines, more = light_inputs(replace(layer, direct=changing))
        more |= dict(zip(("steady", "diffuse", "specular", "traced"), self._kept[1], strict=True)) | {
            "exposure": style.exposure
        }
        if style.table:
            defines, more = [*defines, "TABLE"], more | {"table": style.table}
        return stage.device.run("display/add_light_frag", stage.gbuffer.size, "RGBA16F", defines, **more)
