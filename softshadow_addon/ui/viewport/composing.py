"""What a viewport shows: its own picture, or that against another."""

from collections.abc import Sequence
from dataclasses import replace

from ...display.comparison import as_light, developed, draw_heat_map, draw_wipe
from ...gfx.textures import Texture
from ...reference import scores, visible
from ...render.composite import Shading, Style, composite, develop, materials_style
from ...render.direct import DirectLight
from ...render.light_images import LightImage, Term
from ...render.renderer import Renderer
from .comparison import OtherLook, Truth
from .request import Request


def compose(renderers: Sequence[Renderer], request: Request, is_settled: bool) -> tuple[Texture, float | None]:
    """The picture, and once it `is_settled` its error against what it is compared with."""
    own, other, style, error = renderers[0], request.other, request.style, None
    stage, has_materials = own.stage, request.snapshot.has_materials
    assert stage

    def picture(renderer: Renderer) -> Texture:
        return renderer.picture(style, is_smooth=True)

    if other is None:
        return picture(own), None
    if isinstance(other, OtherLook):
        sky = materials_style(other.lit.snapshot, style.is_opaque).sky if has_materials else None
        theirs = renderers[1].picture(replace(style, sky=sky, exposure=2**other.lit.exposure), is_smooth=True)
        return draw_wipe(stage, picture(own), theirs, request.wipe), None
    if not isinstance(other, Truth):
        light, theirs = own.light(), renderers[1].light()
        if is_settled:
            error = scores.shadow_error(light.read(), theirs.read(), stage.gbuffer.read_covered())
        if request.heat_map:
            return draw_heat_map(stage, light, theirs, scores.HEAT_RANGE), error
        return draw_wipe(stage, picture(own), picture(renderers[1]), request.wipe), error

    light = own.picture(Style(), "RGBA32F", is_smooth=True) if has_materials else own.light()
    error = other.reference.error(light.read()[::-1]) if is_settled else None
    if request.heat_map:
        return draw_heat_map(stage, light, other.texture, visible.HEAT_RANGE, other.knee), error
    if has_materials:
        theirs = developed(stage, other.texture, style)
    else:
        direct = DirectLight([Term(LightImage((as_light(stage, other.texture, light),)))], [])
        theirs = composite([Shading(own.passes.stages, direct)], style, "RGBA16F")
        theirs = develop(stage, theirs, style, "RGBA16F", own.passes.coverage or False)
    return draw_wipe(stage, picture(own), theirs, request.wipe, other.texture), error
