"""From light and paint to the artist's own picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..gfx.gbuffer_layout import GBuffer
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from .coverage import Coverage
from .picture import Style, resolved, sky_inputs


@dataclass(frozen=True)
class Shading:
    """All the light on one layer of surfaces."""

    gbuffer: GBuffer
    direct: Texture | None  # on a white diffuse surface, with the unshadowed luminance in alpha
    specular: Texture | None  # in a white specular lobe
    draft: Inputs  # more of those two, which is still to be upsampled
    stand_in: Texture | None  # highlights that reflections replace
    bounce: Texture | None  # on a white diffuse surface
    guessed: float  # How much of the reflections is still missing. The last two stand in for that.


def draw_combined(
    stage: Stage, layers: Sequence[Shading], style: Style, coverage: Coverage | None = None, format: str = "RGBA16F"
) -> Texture:
    """Premultiplied RGBA, of the nearest surfaces and any transparent surfaces in front of them."""
    (nearest, *transparent_pass), (defines, inputs) = layers, sky_inputs(stage, style)
    if coverage and coverage.averages and coverage.is_done:
        defines, inputs = [*defines, "AVERAGED"], inputs | coverage.averages
    if not transparent_pass:
        return _draw(stage, nearest, style, format, defines, inputs)
    behind = _draw(stage, nearest, replace(style, exposure=1, table=None), format, [*defines, "UNDER"], inputs)
    picture = _draw(
        stage,
        transparent_pass[0],
        style,
        format,
        ["TRANSPARENT"],
        transparent_pass[0].gbuffer.transparent_inputs | {"behind": behind},
    )
    return resolved(stage, picture, coverage.transparent_layer) if coverage and coverage.transparent_layer else picture


def developed(stage: Stage, picture: Texture, style: Style) -> Texture:
    """A linear picture, through the style's exposure and view transform."""
    defines, inputs = (["TABLE"], {"table": style.table}) if style.table else ([], {})
    return stage.device.run(
        "display/develop_frag", picture.size, "RGBA16F", defines, picture=picture, exposure=style.exposure, **inputs
    )


def _draw(stage: Stage, layer: Shading, style: Style, format: str, defines: list[str], inputs: Inputs) -> Texture:
    optional = {name: getattr(layer, name) for name in ("direct", "specular", "stand_in", "bounce")}
    given = {
        name: each
        for name, each in (optional | {"emission": layer.gbuffer.emission, "table": style.table}).items()
        if each
    }
    defines = (
        defines + [name.upper() for name in given] + ["DRAFT"] * bool(layer.draft) + ["HALF"] * (format == "RGBA16F")
    )
    inputs = inputs | given | layer.draft | {"position": stage.gbuffer.position, "bsdf": layer.gbuffer.bsdf}
    if stage.scene.has_see_through_flags:
        defines, inputs["instances"] = [*defines, "FLAGGED"], stage.scene.table
    inputs["factors"] = style.strength, style.exposure, stage.scene.geometry.exposure, layer.guessed
    return stage.device.run("display/combined_frag", stage.gbuffer.size, format, defines, **inputs)
