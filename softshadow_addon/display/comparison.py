"""Draws two pictures against one another: the preview's, and Cycles' or another method's."""

from ..gfx.device import ADD
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..render.composite import Style, develop


def developed(stage: Stage, picture: Texture, style: Style) -> Texture:
    """Takes Cycles' linear picture through the style's exposure and view transform, and makes it opaque."""
    with stage.device.drawing_to(
        opaque := stage.device.pool.take(picture.size, "RGBA32F"), blend=ADD, clear=(0, 0, 0, 1)
    ):
        stage.device.cover("render/scale_frag", source=picture, factor=(1, 1, 1, 0))
    return develop(stage, opaque, style, "RGBA16F")


def as_light(stage: Stage, truth: Texture, light: Texture) -> Texture:
    """Cycles' light, with the unshadowed luminance of the preview's."""
    return stage.device.run("display/compare_frag", light.size, defines=["AS_LIGHT"], left=light, right=truth)


def draw_wipe(stage: Stage, left: Texture, right: Texture, at: float, truth: Texture | None = None) -> Texture:
    """The right side is striped where the `truth` is not scored."""
    inputs: Inputs = {"left": left, "right": right, "wipe": at * left.size[0], "truth": truth or stage.device.white}
    return stage.device.run("display/compare_frag", left.size, "RGBA16F", **inputs)


def draw_heat_map(stage: Stage, light: Texture, other: Texture, white: float, knee: float = 0) -> Texture:
    """The difference between two lights' shadows, or with a `knee` the visible one. `white` tops the scale."""
    inputs: Inputs = {"left": light, "right": other, "range": white, "knee": knee}
    return stage.device.run("display/compare_frag", light.size, "RGBA16F", ["HEAT"], **inputs)
