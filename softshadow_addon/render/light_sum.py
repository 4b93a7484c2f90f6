"""All the light on a layer of surfaces, and how glsl/display/light_sum_lib.glsl reads it."""

from dataclasses import dataclass, replace

from ..gfx.program import Inputs
from ..gfx.textures import Texture
from .direct import DirectLight
from .gbuffer import upsample, upsample_inputs
from .light_images import DIFFUSE, LightImage, Term, add_terms
from .visibility import Stages


@dataclass(frozen=True)
class IndirectLight:
    """Drafts are at the draft's resolution, and give way to the others as those fade in."""

    draft_bounce: Term | None = None  # These two are the bounce light on a white diffuse surface.
    bounce: Term | None = None
    draft_reflections: Term | None = None  # These two are over the pixels' traced albedo.
    reflections: Term | None = None
    blend: float = 0.0  # The `reflections` hold highlights too, and have replaced this share of the direct light's.
    detail: Texture | None = None  # The last rest's reflections had it over the draft's,
    typical: float = 1.0  # relative to this light.


@dataclass(frozen=True)
class Shading:
    """One layer of surfaces, and all the light on it."""

    stages: Stages
    direct: DirectLight
    indirect: IndirectLight = IndirectLight()
    lamps: Texture | None = None  # It shows the lamps that the camera sees.
    clear: Texture | None = None  # This share of the background shows through transparent materials.

    @property
    def has_drafts(self) -> bool:
        return bool(self.direct.coarse or self.indirect.draft_bounce or self.indirect.draft_reflections)


def light_inputs(layer: Shading, upsamples: bool = False) -> tuple[list[str], Inputs]:
    """Returns the defines and inputs. A shader that `upsamples` works out each pixel's place among the draft's."""
    indirect, full, coarse = layer.indirect, layer.stages.full, layer.stages.draft.gbuffer
    terms = dict(zip(("first", "second"), layer.direct.fine, strict=False))
    terms |= dict(zip(["draft"], layer.direct.coarse, strict=False))
    terms |= {name: each for name, each in vars(indirect).items() if isinstance(each, Term)}
    textures = {name: each for name, each in {"detail": indirect.detail, "lamps": layer.lamps}.items() if each}
    inputs: Inputs = {"blend": indirect.blend, "typical": indirect.typical, "step": coarse.step}
    for name, term in terms.items():
        textures |= dict(zip([name, f"{name}_specular"], term.image.textures, strict=False))
        inputs[f"{name}_color"] = term.factor
    inputs |= upsample_inputs(full.device, coarse, full.gbuffer) if upsamples else {}
    return [*map(str.upper, textures), *["UPSAMPLES"] * upsamples], inputs | textures


def summed_inputs(layer: Shading) -> tuple[list[str], Inputs]:
    """Returns the same, after a pass that sums the light into few textures."""
    device, (defines, inputs) = layer.stages.full.device, light_inputs(layer, True)
    direct, specular, bounce, traced = sums = [
        device.pool.take(layer.stages.full.gbuffer.size, "RGBA32F") for _ in range(4)
    ]
    with device.drawing_to(*sums):
        device.cover("display/light_sum_frag", defines, **inputs)
    indirect = IndirectLight(bounce=Term(LightImage((bounce,))), blend=layer.indirect.blend)
    defines, inputs = light_inputs(
        replace(layer, direct=DirectLight([Term(LightImage((direct, specular)))], []), indirect=indirect)
    )
    return [*defines, "SUMMED"], inputs | {"reflections": traced}


def diffuse_light(stages: Stages, found: DirectLight) -> Texture:
    """Sums the light on a white diffuse surface into one texture at full resolution."""
    device, full, coarse = stages.full.device, stages.full.gbuffer, stages.draft.gbuffer
    fine, rough = (
        [Term(LightImage(x.image.textures[:1]), x.color) for x in each] for each in (found.fine, found.coarse)
    )
    total = device.run("render/scale_frag", full.size, source=device.black, factor=(0.0,) * 4)
    if rough:
        upsample(device, total, add_terms(device, LightImage(), rough).textures[DIFFUSE], coarse, full)
    return add_terms(device, LightImage((total,)), fine).textures[DIFFUSE]
