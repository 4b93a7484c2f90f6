"""Every shader node as a closure: the inputs of a Principled BSDF that scatters light as that node does."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import bpy

from ...constants import (
    MAX_CLOSURES,
    OPTION_ASHIKHMIN,
    OPTION_BECKMANN,
    OPTION_BURLEY,
    OPTION_HAIR,
    OPTION_MULTISCATTER,
    OPTION_NO_FRESNEL,
    OPTION_RESCATTERS,
    OPTION_RESCATTERS_DARKER,
    OPTION_SKIN,
    OPTION_TRANSLUCENT,
    SHARP_BELOW,
    TRACED_BELOW,
)
from ..nodes import Source, find_socket
from ..snapshot import Bsdf, Vec3
from . import hair, subsurface, thin_wall
from .inputs import radial_tangent
from .mixes import Shaders, alpha_of, transparency_of
from .reading import ANY, CAMERA, Reading
from .terms import MOST_STEPS, ONE, ZERO, Term, apply, constant, graph_of, times

RAY_STEPS = 3 * MOST_STEPS  # Rays evaluate a bump's height three times.
DARK = 0.2  # Over a darker diffuse colour, even a rough specular lobe is much of the picture.
BRIGHTEST = 2.0  # Each bounce multiplies the light by a colour, and Cycles' clamp takes more of that than ours.
_LENGTHS = ("point_ray_length", "point_path_depth", "point_falloff", "point_position", "to_camera")
_ARITHMETIC = ("mix", "add", "multiply", "maximum", "length", "channel", "average", "dot_product")
_DIFFUSE_FEATURES = {"ROUGH_DIFFUSE", "SUBSURFACE", "SKIN_WALK", "BURLEY", "HAIR"}
GLASS_IOR, HALF = constant(1.5), constant(0.5)
_DISTRIBUTIONS = {
    "MULTI_GGX": OPTION_MULTISCATTER,
    "BECKMANN": OPTION_BECKMANN,
    "ASHIKHMIN_SHIRLEY": OPTION_BECKMANN | OPTION_ASHIKHMIN,
    "ASHIKHMIN": OPTION_ASHIKHMIN,
}
# Cycles gives back what rough diffuse facets mask from 4.3 on, and tints that once too often before 5.3. No property
# tells of either.
_ROUGH_DIFFUSE = (bpy.app.version >= (4, 3)) * (
    OPTION_RESCATTERS + OPTION_RESCATTERS_DARKER * (bpy.app.version < (5, 3))
)

# Where one of these inputs is not zero, this is left out of a picture with materials, and this of direct light alone.
_OMITTED_INPUTS = {
    "Transmission Weight": ("", "light through its glass"),
    "Subsurface Weight": ("", "subsurface scattering"),
    "Sheen Weight": ("", "sheen"),
    "Thin Film Thickness": ("the thin film", ""),
    "Diffuse Roughness": ("", "diffuse roughness"),
    "Transmission Dispersion Scale": ("dispersion", ""),
}


@dataclass(frozen=True)
class Closure:
    """Its defaults are a black diffuse surface. constants.py tells how `slots` packs it."""

    weight: Term = ONE
    color: Term = ZERO
    metallic: Term = ZERO
    roughness: Term = ONE
    ior: Term = GLASS_IOR
    transmission: Term = ZERO
    specular: Term = ZERO
    options: int = 0
    normal: Term = ZERO
    tint: Term = ONE
    coat: Term = ZERO
    coat_roughness: Term = ZERO
    coat_ior: Term = GLASS_IOR
    coat_tint: Term = ONE
    coat_normal: Term = ZERO
    sheen: Term = ZERO
    sheen_roughness: Term = ONE
    aspect: Term = ONE
    turn: Term = ZERO
    tangent: Term = ZERO
    diffuse_roughness: Term = ZERO
    is_thin: Term = ZERO
    is_clear: Term = ZERO
    inside: Term = ZERO
    beneath: Term = ZERO
    strand: Term = ZERO

    @property
    def slots(self) -> tuple[Term, ...]:
        return (
            self.weight,
            self.color,
            apply("combine", self.metallic, self.roughness, self.ior),
            apply("combine", self.transmission, self.specular, constant(self.options)),
            self.normal,
            self.tint,
            apply("combine", self.coat, self.coat_roughness, self.coat_ior),
            self.coat_tint,
            self.coat_normal,
            self.sheen,
            apply("combine", self.sheen_roughness, self.aspect, self.turn),
            self.tangent,
            apply("combine", self.diffuse_roughness, self.is_thin, self.is_clear),
            self.inside,
            self.beneath,
            self.strand,
        )

    @property
    def features(self) -> set[str]:
        has = {"COAT": self.coat is not ZERO, "SHEEN": self.sheen is not ZERO}
        if self.transmission is not ZERO:
            has |= {"TRANSMISSION": True, "GLASS": self.is_thin is not ONE, "THIN_GLASS": self.is_thin is not ZERO}
        has |= {"ANISOTROPY": self.aspect is not ONE, "BECKMANN": bool(self.options & OPTION_BECKMANN)}
        has["VELVET"] = has["SHEEN"] and bool(self.options & OPTION_ASHIKHMIN)
        has["ROUGH_DIFFUSE"] = self.diffuse_roughness is not ZERO
        has["HAIR" if self.options & OPTION_HAIR else "SUBSURFACE"] = self.beneath is not ZERO
        has["SKIN_WALK"], has["BURLEY"] = (bool(self.options & each) for each in (OPTION_SKIN, OPTION_BURLEY))
        return {name for name, is_on in has.items() if is_on}

    @property
    def _is_layered(self) -> bool:
        """It has a specular lobe that is not the plain one."""
        return bool(self.features - _DIFFUSE_FEATURES)

    @property
    def is_specular(self) -> bool:
        return self._is_layered or not (self.metallic.equals(0) and self.specular.equals(0))

    @property
    def is_traced(self) -> bool:
        """It errs towards True. glsl/render/pixel_setup_lib.glsl decides for each pixel."""
        is_rough = self.roughness.value is not None and self.roughness.value[0] >= TRACED_BELOW
        is_dark = self.color.value is not None and self.color.value.max() < DARK
        return self.is_specular and (self._is_layered or not self.metallic.equals(0) or is_dark or not is_rough)

    @property
    def is_sharp(self) -> bool:
        """It errs towards True. glsl/reflections/chain_frag.glsl decides for each pixel."""
        is_rough = self.roughness.value is not None and self.roughness.value[0] >= SHARP_BELOW
        return bool(self.features & {"TRANSMISSION", "COAT"}) or (self.is_specular and not is_rough)


def _share(read: Reading, name: str) -> Term:
    """Returns ZERO itself if it is, so that what it would weigh costs nothing."""
    return ZERO if (share := apply("saturate", read(name))).equals(0) else share


def _normal(read: Reading, name: str = "Normal") -> Term:
    """The G-buffer has one normal for all of a pixel's closures, so only rays ask each for its own."""
    return read(name, lambda: ZERO) if read.context.ray == ANY and name in read.node.inputs else ZERO


def _rough(read: Reading, options: int = 0) -> Closure:
    options |= _DISTRIBUTIONS.get(getattr(read.node, "distribution", ""), 0)
    return Closure(roughness=read("Roughness"), normal=_normal(read), options=options)


def _stretched(closure: Closure, read: Reading, aspect: Term, turn: str) -> Closure:
    tangent = read("Tangent", lambda: radial_tangent(read)) if read.context.ray == ANY else ZERO
    return replace(closure, aspect=aspect, turn=read(turn), tangent=tangent)


def _as_principled(closure: Closure, read: Reading, amount: str, turn: str) -> Closure:
    if (share := _share(read, amount)) is ZERO:
        return closure
    return _stretched(closure, read, apply("sqrt", apply("subtract", ONE, times(share, constant(0.9)))), turn)


def diffuse_roughness_of(read: Reading) -> Term:
    name = "Roughness" if read.source.type == "BSDF_DIFFUSE" else "Diffuse Roughness"
    return _share(read, name) if name in read.node.inputs else ZERO


def _oren_nayar(closure: Closure, read: Reading) -> Closure:
    if (roughness := diffuse_roughness_of(read)) is ZERO:
        return closure
    return replace(closure, diffuse_roughness=roughness, options=closure.options | _ROUGH_DIFFUSE)


def _sides(closure: Closure, read: Reading) -> list[Closure]:
    """A closure's diffuse lobe is on one side, so a thin wall that scatters light through itself takes two."""
    if (share := thin_wall.translucent_share(read)) is ZERO:
        return [closure]
    behind = replace(closure, weight=times(closure.weight, share), options=closure.options | OPTION_TRANSLUCENT)
    return [replace(closure, weight=times(closure.weight, apply("subtract", ONE, share))), behind]


def _principled(read: Reading) -> Closure:
    shares = {"metallic": _share(read, "Metallic"), "transmission": _share(read, "Transmission Weight")}
    closure = replace(_rough(read), color=read("Base Color"), ior=read("IOR"), tint=read("Specular Tint"), **shares)  # type: ignore[arg-type]
    closure = replace(closure, weight=alpha_of(read), specular=times(read("Specular IOR Level"), constant(2)))
    if (coat := _share(read, "Coat Weight")) is not ZERO:
        closure = replace(closure, coat=coat, coat_roughness=read("Coat Roughness"), coat_ior=read("Coat IOR"))
        closure = replace(closure, coat_tint=read("Coat Tint"), coat_normal=_normal(read, "Coat Normal"))
    if (sheen := _share(read, "Sheen Weight")) is not ZERO:
        closure = replace(closure, sheen=times(sheen, read("Sheen Tint")), sheen_roughness=read("Sheen Roughness"))
    closure = replace(_oren_nayar(closure, read), is_thin=thin_wall.is_thin(read), is_clear=thin_wall.is_clear(read))
    return _as_principled(_beneath(closure, read), read, "Anisotropic", "Anisotropic Rotation")


def _as_glossy(closure: Closure, read: Reading) -> Closure:
    if (amount := read.optional("Anisotropy", ZERO)).equals(0):
        return closure
    amount = apply("minimum", apply("maximum", amount, constant(-0.99)), constant(0.99))
    narrowed = apply("subtract", ONE, apply("maximum", amount, ZERO))
    return _stretched(
        closure, read, apply("divide", apply("add", ONE, apply("minimum", amount, ZERO)), narrowed), "Rotation"
    )


def _glossy(read: Reading) -> Closure:
    return _as_glossy(replace(_rough(read, OPTION_NO_FRESNEL), color=read("Color"), metallic=ONE), read)


def _metallic(read: Reading) -> Closure:
    # A physical conductor hides both inputs, and Blender 4 finds no hidden input by its name.
    sockets = (find_socket(read.node.inputs, name) for name in ("Base Color", "Edge Tint"))
    color, tint = (read.context.read(read.source, socket) for socket in sockets)
    return _as_principled(replace(_rough(read), color=color, tint=tint, metallic=ONE), read, "Anisotropy", "Rotation")


def _glass(read: Reading) -> Closure:
    closure = _as_glossy(_rough(read, OPTION_NO_FRESNEL * (read.source.type == "BSDF_REFRACTION")), read)
    return replace(closure, weight=apply("maximum", read("Color"), ZERO), color=ONE, ior=read("IOR"), transmission=ONE)


def _sheen(read: Reading) -> Closure:
    return replace(_rough(read), roughness=ONE, sheen=read("Color"), sheen_roughness=read("Roughness"))


def _matte(read: Reading) -> Closure:
    return _oren_nayar(Closure(color=read("Color"), normal=_normal(read)), read)


def _beneath(closure: Closure, read: Reading) -> Closure:
    fields, options = subsurface.fields_of(read)
    return replace(closure, options=closure.options | options, **fields)


def _subsurface(read: Reading) -> Closure:
    """Cycles takes this node's roughness for an alpha. It has no specular lobe."""
    roughness = apply("sqrt", read.optional("Roughness", ONE))
    return _beneath(Closure(color=read("Color"), normal=_normal(read), roughness=roughness), read)


def _hair(read: Reading) -> Closure:
    return Closure(options=OPTION_HAIR * (read.context.ray == ANY), **hair.fields_of(read))


@dataclass(frozen=True)
class Shader:
    closure: Callable[[Reading], Closure] | None = None
    diffuse_input: str = ""  # This input holds the colour that Cycles' Diffuse Direct pass is of.
    omitted: tuple[str, ...] = ("", "")  # It is left out of a picture with materials, and of direct light alone.


SHADERS = {
    "BSDF_PRINCIPLED": Shader(_principled, "Base Color"),
    "BSDF_DIFFUSE": Shader(_matte, "Color"),
    "BSDF_TOON": Shader(_matte, "Color", ("toon shading",) * 2),
    "SUBSURFACE_SCATTERING": Shader(_subsurface, "", _OMITTED_INPUTS["Subsurface Weight"]),
    "BSDF_SHEEN": Shader(_sheen, "Color", ("", "sheen")),
    "BSDF_TRANSLUCENT": Shader(lambda read: replace(_matte(read), options=OPTION_TRANSLUCENT)),
    "BSDF_GLOSSY": Shader(_glossy),
    "BSDF_METALLIC": Shader(_metallic),
    **dict.fromkeys(("BSDF_GLASS", "BSDF_REFRACTION"), Shader(_glass, "", _OMITTED_INPUTS["Transmission Weight"])),
    "BSDF_HAIR": Shader(lambda read: Closure(color=read("Color")), "", ("the node Hair BSDF's shading", "")),
    "BSDF_HAIR_PRINCIPLED": Shader(_hair),
    "BSDF_RAY_PORTAL": Shader(omitted=("the ray portal",) * 2),
    "LIGHT_ACCUMULATION": Shader(omitted=("the node Light Accumulation",) * 2),
    "HOLDOUT": Shader(omitted=("the Holdout shader",) * 2),
    "SCRIPT": Shader(omitted=("the node Script",) * 2),
    "SHADERTORGB": Shader(omitted=("the node Shader to RGB",) * 2),
}


def shader_of(read: Reading) -> Shader:
    return SHADERS.get(read.source.type, Shader())


def _is_normal(feed: Source) -> bool:
    """A colour or a number may point below the surface, where Cycles has a rule of its own for each lobe."""
    if feed.node is None or feed.type in ("BUMP", "NORMAL_MAP", "BEVEL") or "Normal" in feed.output:
        return True
    return feed.type in ("VECT_MATH", "MIX", "MIX_RGB") and any(x.node and _is_normal(x) for x in feed.inputs())


def _may_be_negative(feed: Source) -> bool:
    """It knows a constant, and a vector that is used as a colour."""
    return feed.kind == "VECTOR" or ((color := feed.color()) is not None and bool(color.min() < 0))


def note_omissions(read: Reading, with_materials: bool) -> Term:
    """Lists what is left out of one plain shader. It returns zero, so that it can be summed over a node tree."""
    source, found = read.source, [shader_of(read).omitted]
    if source.kind == "SHADER":
        inputs = _OMITTED_INPUTS.copy()
        if source.type == "BSDF_DIFFUSE":
            inputs["Roughness"] = inputs["Diffuse Roughness"]
        if (thin := thin_wall.is_thin(read)) is ONE:
            del inputs["Subsurface Weight"], inputs["Transmission Dispersion Scale"]
        if thin is not ZERO and source.input("Transmission Weight").number() != 0:
            inputs["Sheen Weight"] = "the light that its sheen takes from its thin glass", "sheen"
        found += [x for name, x in inputs.items() if name in read.node.inputs and source.input(name).number() != 0]
        if getattr(read.node, "fresnel_type", "") == "PHYSICAL_CONDUCTOR":
            found.append(("the metal's measured colour", ""))
        if source.type == "BSDF_HAIR_PRINCIPLED" and read.node.model != "CHIANG":
            found.append(("how Huang's model of hair differs from Chiang's", ""))
        if source.type == "BSDF_TRANSPARENT" and _may_be_negative(source.input("Color")):
            found.append(("light through it where its transparent colour is below zero",) * 2)
        if not all(_is_normal(source.input(x)) for x in ("Normal", "Coat Normal") if x in read.node.inputs):
            found.append(("how it shades with a Normal input that is no normal", ""))
    read.context.omitted.update(filter(None, (texts[not with_materials] for texts in found)))
    return ZERO


def closures_of(shaders: Shaders, ray: str) -> list[Closure]:
    makers = [(make, read, weight) for read, weight in shaders.weighted(ray) if (make := shader_of(read).closure)]
    found = [(each, weight) for make, read, weight in makers[: MAX_CLOSURES + 1] for each in _sides(make(read), read)]
    if len(found) > MAX_CLOSURES:
        shaders.translator.omitted.add(f"all but {MAX_CLOSURES} of the shaders that one material mixes")
    return [replace(each, weight=times(each.weight, weight)) for each, weight in found[:MAX_CLOSURES]] or [Closure()]


def _is_too_bright(color: Term, depth: int = 6) -> bool:
    """It knows a constant, and a length or a count of bounces that only arithmetic has been done to."""
    if color.value is not None or color.operation in _LENGTHS:
        return color.value is None or bool(color.value.max() > BRIGHTEST)
    parts = color.arguments[color.operation == "mix" :] if color.operation in _ARITHMETIC and depth else ()
    varying = (
        each for each in parts if isinstance(each, Term) and (each.value is None or color.operation != "multiply")
    )
    return any(_is_too_bright(each, depth - 1) for each in varying)


def read_bsdf(
    shaders: Shaders, color: Vec3, emission: Term, normal: Callable[[], Term]
) -> tuple[Bsdf, tuple[Term, ...]]:
    """Also returns the camera's slots if they vary. `color` stands in for them until their shader is compiled.

    `emission` is for any ray, and `normal` gives what a closure has for a normal if nothing feeds its own.
    """
    seen, met = closures_of(shaders, CAMERA), closures_of(shaders, ANY)
    if any(_is_too_bright(term) for each in met for term in (each.color, each.weight)):
        shaders.translator.omitted.add("how Cycles bounces light off a colour so far above one")
    if (plain := normal()) is not ZERO:
        met = [replace(x, normal=plain) if x.normal is ZERO else x for x in met]
        met = [replace(x, coat_normal=plain) if x.coat_normal is ZERO else x for x in met]
    bsdf = _bsdf(seen, met, emission, shaders.sum(ANY, transparency_of))
    slots = [slot for each in seen for slot in each.slots]
    return (replace(bsdf, values=plain_bsdf(color).values), tuple(slots)) if bsdf.is_varied else (bsdf, ())


def _bsdf(seen: list[Closure], met: list[Closure], emission: Term = ZERO, transparency: Term = ZERO) -> Bsdf:
    slots = [slot for each in seen for slot in each.slots]
    return Bsdf(
        values=tuple(slot.texels[0] for slot in slots if slot.value is not None),
        is_varied=any(slot.value is None for slot in slots),
        mix=graph_of(emission, transparency, *(each.weight for each in met), most=RAY_STEPS),
        closures=tuple(graph_of(*replace(each, weight=ONE).slots, most=RAY_STEPS) for each in met),
        is_specular=tuple(each.is_specular for each in met),
        features=frozenset().union(*(each.features for each in (*seen, *met))),
        is_traced=any(each.is_traced for each in seen),
        is_sharp=any(each.is_sharp for each in seen),
    )


@lru_cache(256)
def plain_bsdf(color: Vec3, is_default: bool = False) -> Bsdf:
    """From Blender 5 on, the default for a mesh with no material is a Principled BSDF. No property tells of that."""
    closure = Closure(color=constant(color))
    if is_default and bpy.app.version >= (5, 0):
        closure = replace(closure, roughness=HALF, specular=ONE, options=OPTION_MULTISCATTER)
    return _bsdf([closure], [closure])
