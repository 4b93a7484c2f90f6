"""From light and paint to the artist's own picture."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..gfx.program import Inputs
from ..gfx.surfaces import GBuffer
from ..gfx.textures import Texture
from ..methods.base import Stage
from .coverage import Coverage
from .picture import Style, resolved, sky_inputs


@dataclass(frozen=True)
class Shading:
    """All the light on one layer of surfaces."""

    gbuffer: GBuffer
    direct: Texture  # on a white diffuse surface, with the unshadowed luminance in alpha
    gloss: Texture  # in a white gloss
    bounce: Texture | None  # on a white diffuse surface
    guessed: float  # How much of the reflections is still missing. The bounce light stands in for that.


def draw_combined(
    stage: Stage, layers: Sequence[Shading], style: Style, coverage: Coverage | None = None, format: str = "RGBA16F"
) -> Texture:
    """Premultiplied RGBA, of the nearest surfaces and any veils in front of them."""
    (defines, inputs), (sky, more) = _inputs(stage, layers[0], style), sky_inputs(stage, style)
    defines, inputs = defines + sky + ["HALF"] * (format == "RGBA16F"), inputs | more
    if coverage and coverage.averages and coverage.is_done:
        defines, inputs = [*defines, "AVERAGED"], inputs | coverage.averages
    if style.table:
        defines, inputs["table"] = [*defines, "TABLE"], style.table
    for veil in layers[1:]:
        own, more = _inputs(stage, veil, style)
        inputs["veil"] = stage.device.run("display/combined_frag", veil.gbuffer.size, defines=[*own, "VEIL"], **more)
        defines, inputs = [*defines, "VEILED"], inputs | veil.gbuffer.veil_inputs | {"veil_paint": veil.gbuffer.paint}
    picture = stage.device.run("display/combined_frag", stage.gbuffer.size, format, defines, **inputs)
    return resolved(stage, picture, coverage.veil) if coverage and coverage.veil else picture


def developed(stage: Stage, picture: Texture, style: Style) -> Texture:
    """A linear picture, through the style's exposure and view transform."""
    defines, inputs = (["TABLE"], {"table": style.table}) if style.table else ([], {})
    return stage.device.run(
        "display/develop_frag", picture.size, "RGBA16F", defines, picture=picture, exposure=style.exposure, **inputs
    )


def _inputs(stage: Stage, layer: Shading, style: Style) -> tuple[list[str], Inputs]:
    gbuffer, factors = layer.gbuffer, (style.strength, style.exposure, stage.scene.geometry.exposure, layer.guessed)
    inputs: Inputs = {"position": gbuffer.position, "paint": gbuffer.paint, "instances": stage.scene.table}
    inputs |= {"direct": layer.direct, "gloss": layer.gloss, "bounce": layer.bounce or stage.device.black}
    inputs["factors"] = factors
    return (["GLOW"], inputs | {"glow": gbuffer.glow}) if gbuffer.glow else ([], inputs)
