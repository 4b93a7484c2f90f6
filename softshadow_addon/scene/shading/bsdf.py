"""A material's shaders as one diffuse colour, one glossy lobe, and glass that is seen straight through."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Any

from ..snapshot import Bsdf, Vec3
from .mixes import Shaders, alpha_of, transparency_of
from .reading import BOUNCE, CAMERA, Reading
from .terms import ONE, ZERO, Term, apply, constant, graph_of

MURKY = 0.25  # With less Transmission than this, nothing behind shows, and it counts as diffuse.
CLEAREST = 0.99  # Glass keeps a little opacity, which is what gets it drawn.
GRAZING = 0.06  # The share of a lobe's mean albedo that follows its reflectance at 90 degrees.
DULLEST = 0.02  # Below this reflectance at normal incidence, that at 90 degrees fades too: the IOR nears 1.
SHEEN_ALBEDO = 0.2

# By a shader's input: what is left out if it is not zero, of a picture with materials and of direct light alone.
_OMITTED_INPUTS = {
    "Transmission Weight": ("refraction", "light through its glass"),
    "Subsurface Weight": ("subsurface scattering",) * 2,
    "Sheen Weight": ("sheen",) * 2,
    "Coat Weight": ("the coat's own roughness", ""),
    "Anisotropic": ("anisotropy", ""),
    "Anisotropy": ("anisotropy", ""),
    "Thin Film Thickness": ("the thin film", ""),
    "Diffuse Roughness": ("diffuse roughness", ""),
}


@dataclass(frozen=True)
class _Lobes:
    """Of one plain shader. All can be summed by the shaders' weights."""

    diffuse: Term = ZERO
    translucent: Term = ZERO  # the part of `diffuse` that is
    f0: Term = ZERO  # the specular lobe's reflectance
    grazing: Term = ZERO
    weight: Term = ZERO  # of the specular lobe, for the means of the next two
    rough: Term = ZERO  # its roughness, times that
    scatters: Term = ZERO  # that, if light which meets a second facet is kept
    layered: Term = ZERO  # the reflectance of the specular lobe over the diffuse colour, times that colour's luminance
    glass: Term = ZERO  # what two faces of it let through

    def __add__(self, other: "_Lobes") -> "_Lobes":
        return _Lobes(*(apply("add", *pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __mul__(self, factor: Term) -> "_Lobes":
        return _Lobes(*(_times(each, factor) for each in vars(self).values()))


def _times(*terms: Term) -> Term:
    return reduce(lambda a, b: apply("multiply", a, b), terms)


def _rest(share: Term) -> Term:
    return ONE if share is ZERO else apply("subtract", ONE, share)


def _color(read: Reading, name: str = "Color") -> Term:
    return apply("maximum", read(name), ZERO)


def _share(read: Reading, name: str) -> Term:
    """ZERO itself if it is, so that what it would weigh costs nothing."""
    share = apply("saturate", read(name))
    return ZERO if share.equals(0) else share


def _reflectance(ior: Term) -> Term:
    root = apply("divide", apply("subtract", ior, ONE), apply("add", ior, ONE))
    return _times(root, root)


def _twice(reflectance: Term) -> Term:
    """Of both faces of a pane."""
    return apply("divide", apply("add", reflectance, reflectance), apply("add", ONE, reflectance))


def _specular(read: Reading, f0: Term, grazing: Term, roughness: str = "Roughness") -> _Lobes:
    weight = apply("add", apply("luminance", f0), _times(grazing, constant(GRAZING)))
    scatters = weight if getattr(read.node, "distribution", "") == "MULTI_GGX" else ZERO
    return _Lobes(ZERO, ZERO, f0, grazing, weight, _times(weight, apply("saturate", read(roughness))), scatters)


def _dielectric(read: Reading, f0: Term, roughness: str = "Roughness") -> _Lobes:
    grazing = apply("saturate", apply("divide", apply("luminance", f0), constant(DULLEST)))
    return _specular(read, f0, grazing, roughness)


def _principled(read: Reading) -> _Lobes:
    base, plain, tint = _color(read, "Base Color"), _reflectance(read("IOR")), _color(read, "Specular Tint")
    f0 = apply("saturate", _times(plain, constant(2), read("Specular IOR Level"), tint))
    diffuse, layer, lobes = base, f0, _dielectric(read, f0)
    clear = _share(read, "Transmission Weight")
    if clear.value is None or clear.value[0] >= MURKY:
        glass = replace(_dielectric(read, _twice(_times(plain, tint))), glass=apply("saturate", base))
        diffuse, lobes = _times(diffuse, _rest(clear)), lobes * _rest(clear) + glass * clear
    if (metal := _share(read, "Metallic")) is not ZERO:
        diffuse = _times(diffuse, _rest(metal))
        lobes = lobes * _rest(metal) + _specular(read, apply("saturate", base), ONE) * metal
    if (coat := _share(read, "Coat Weight")) is not ZERO:
        top, stain = _reflectance(read("Coat IOR")), apply("mix", coat, ONE, _color(read, "Coat Tint"))
        diffuse, layer = _times(diffuse, stain), apply("add", layer, _times(top, coat))
        under = replace(lobes, f0=_times(lobes.f0, stain)) * _rest(_times(top, coat))
        # What the coat reflects at 90 degrees never gets to the specular lobe below.
        under = replace(under, grazing=_times(under.grazing, _rest(coat)))
        lobes = under + _dielectric(read, top, "Coat Roughness") * coat
    layered = _times(apply("luminance", layer), apply("luminance", diffuse))
    return replace(lobes, diffuse=diffuse, layered=layered) * alpha_of(read)


def _glass(read: Reading) -> _Lobes:
    color = _color(read)
    through = _Lobes(glass=apply("saturate", _times(color, color)))
    if read.source.type == "BSDF_REFRACTION":
        return through
    return through + _specular(read, _times(color, _twice(_reflectance(read("IOR")))), apply("luminance", color))


def _hair(read: Reading) -> _Lobes:
    """Melanin absorbs as in d'Eon et al. 2011, over a path that gives about the colour of a head of hair."""
    if (kind := getattr(read.node, "parametrization", "COLOR")) == "COLOR":
        return _Lobes(_color(read))
    if kind == "ABSORPTION":
        absorbed = read("Absorption Coefficient")
    else:
        amount = apply("logarithm", apply("maximum", _rest(read("Melanin")), constant(1e-4)), constant(0.36788))
        pigment = apply(
            "mix", read("Melanin Redness"), constant((0.506, 0.841, 1.653)), constant((0.343, 0.733, 1.924))
        )
        absorbed = _times(amount, pigment)
    return _Lobes(apply("exponent", _times(apply("sqrt", absorbed), constant(-5.9))))


@dataclass(frozen=True)
class Closure:
    lobes: Callable[[Reading], _Lobes] = lambda read: _Lobes()
    diffuse_input: str = ""  # This input holds the colour that Cycles' Diffuse Direct pass is of.
    omitted: tuple[str, ...] = ("", "")  # It is left out of a picture with materials, and of direct light alone.


def _matte(read: Reading) -> _Lobes:
    return _Lobes(_color(read))


CLOSURES = {
    "BSDF_PRINCIPLED": Closure(_principled, "Base Color"),
    "BSDF_DIFFUSE": Closure(_matte, "Color"),
    "BSDF_TOON": Closure(_matte, "Color", ("toon shading",) * 2),
    "SUBSURFACE_SCATTERING": Closure(_matte, "", ("subsurface scattering",) * 2),
    "BSDF_SHEEN": Closure(lambda read: _Lobes(_times(_color(read), constant(SHEEN_ALBEDO))), "Color", ("sheen",) * 2),
    "BSDF_TRANSLUCENT": Closure(lambda read: _Lobes(color := _color(read), color)),
    "BSDF_GLOSSY": Closure(lambda read: _specular(read, color := _color(read), apply("luminance", color))),
    "BSDF_METALLIC": Closure(
        lambda read: _specular(read, read.context.read(read.source, read.node.inputs["Base Color"]), ONE)
    ),
    **dict.fromkeys(("BSDF_GLASS", "BSDF_REFRACTION"), Closure(_glass, "", _OMITTED_INPUTS["Transmission Weight"])),
    **dict.fromkeys(("BSDF_HAIR", "BSDF_HAIR_PRINCIPLED"), Closure(_hair, "", ("hair shading", ""))),
    "BSDF_RAY_PORTAL": Closure(omitted=("the ray portal",) * 2),
    "HOLDOUT": Closure(omitted=("the Holdout shader",) * 2),
    "SCRIPT": Closure(omitted=("the node Script",) * 2),
    "SHADERTORGB": Closure(omitted=("the node Shader to RGB",) * 2),
}


def closure_of(read: Reading) -> Closure:
    return CLOSURES.get(read.source.type, Closure())


def note_omissions(read: Reading, with_materials: bool) -> Term:
    """Lists what is left out of one plain shader. It returns zero, so that it can be summed over a tree."""
    source, found = read.source, [closure_of(read).omitted]
    if source.kind == "SHADER":
        inputs = _OMITTED_INPUTS | ({"Roughness": ("diffuse roughness", "")} if source.type == "BSDF_DIFFUSE" else {})
        found += [
            texts for name, texts in inputs.items() if name in read.node.inputs and source.input(name).number() != 0
        ]
        found += [("the metal's measured colour", "")] * (
            getattr(read.node, "fresnel_type", "") == "PHYSICAL_CONDUCTOR"
        )
    read.context.omitted.update(filter(None, (texts[not with_materials] for texts in found)))
    return ZERO


class BsdfBuilder:
    def __init__(self, shaders: Shaders) -> None:
        self._shaders, self._known = shaders, dict[Any, _Lobes]()

    def bsdf(self, color: Vec3, emission: Term) -> tuple[Bsdf, tuple[Term, ...]]:
        """With the values' terms if they vary. `color` stands in until their shader is compiled."""
        seen, met = self._sum(CAMERA), self._sum(BOUNCE)
        values = _parameters(seen)
        # A ray stops at an alpha-blended face as often as that is opaque.
        opacity = _rest(apply("luminance", self._shaders.sum(BOUNCE, transparency_of)))
        shares = apply("combine", apply("luminance", met.translucent), opacity, ZERO)
        to_rays = graph_of(*_parameters(met), emission, met.glass, shares)
        if any(each.value is None for each in values):
            return Bsdf(plain_bsdf(color).values, True, to_rays), values
        return Bsdf(tuple(each.texels[0] for each in values), False, to_rays), ()

    def seen_through(self) -> Term:
        return _times(self._sum(CAMERA).glass, constant(CLEAREST))

    def _sum(self, ray: str) -> _Lobes:
        def part(name: str) -> Callable[[Reading], Term]:
            return lambda read: getattr(self._of(read, ray), name)

        if ray not in self._known:
            self._known[ray] = _Lobes(*(self._shaders.sum(ray, part(name)) for name in vars(_Lobes())))
        return self._known[ray]

    def _of(self, read: Reading, ray: str) -> _Lobes:
        source = read.source
        if (key := (source.node, source.groups, ray)) not in self._known:
            self._known[key] = closure_of(read).lobes(read)
        return self._known[key]


def _parameters(lobes: _Lobes) -> tuple[Term, ...]:
    """The four values of glsl/render/bsdf_setup_lib.glsl."""
    specular = apply("combine", lobes.grazing, lobes.rough, lobes.scatters)
    return lobes.diffuse, lobes.f0, specular, apply("combine", lobes.weight, lobes.layered, ZERO)


@lru_cache(256)
def plain_bsdf(color: Vec3) -> Bsdf:
    values = constant(color), ZERO, ZERO, ZERO
    return Bsdf(tuple(each.texels[0] for each in values), False, graph_of(*values, ZERO, ZERO, constant((0, 1, 0))))
