"""The shaders of a Volume output, as the coefficients of a participating medium."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..nodes import Source
from ..snapshot import Flag, Vec3, Volume
from .converters import blackbody_color
from .mixes import Shaders, emission_of
from .reading import CAMERA, DIFFUSE, GLOSSY, SHADOW, Reading
from .terms import ONE, ZERO, Term, apply, constant, factored, graph_of, times
from .translator import Translator

STEFAN_BOLTZMANN = 5.670373e-14 / np.pi  # It is in the units of Cycles' Blackbody Intensity.
MOST_ANISOTROPY = 0.99
FORWARD = 0.8  # A phase function of droplets stands as a lobe with this anisotropy.
_OF_THE_RAY = ("point_ray_length", "point_incoming", "point_falloff", "to_camera", "to_window")
_RAY_FLAGS = {CAMERA: Flag.SEEN | Flag.TRANSMISSION, SHADOW: Flag.CASTS, DIFFUSE: Flag.DIFFUSE, GLOSSY: Flag.GLOSSY}


@dataclass(frozen=True)
class _Coefficients:
    scattering: Term = ZERO
    absorption: Term = ZERO
    emission: Term = ZERO


def _positive(term: Term) -> Term:
    return apply("maximum", term, ZERO)


def _scatter(read: Reading) -> _Coefficients:
    return _Coefficients(times(_positive(read("Color")), _positive(read("Density"))))


def _absorb(read: Reading) -> _Coefficients:
    return _Coefficients(ZERO, times(_positive(apply("subtract", ONE, read("Color"))), _positive(read("Density"))))


def _principled(read: Reading) -> _Coefficients:
    color, density = _positive(read("Color")), _positive(read("Density"))
    left = (_positive(apply("subtract", ONE, each)) for each in (color, apply("sqrt", read("Absorption Color"))))
    emission = ZERO
    if not (strength := _positive(read("Emission Strength"))).equals(0):
        emission = times(strength, read("Emission Color"))
    if not (amount := _positive(read("Blackbody Intensity"))).equals(0):
        kelvin = _positive(read("Temperature"))
        power = times(constant(STEFAN_BOLTZMANN), apply("mix", amount, ONE, times(*[kelvin] * 4)))
        emission = apply("add", emission, times(power, read("Blackbody Tint"), blackbody_color(kelvin)))
    return _Coefficients(times(color, density), times(*left, density), emission)


def _given(read: Reading) -> _Coefficients:
    return _Coefficients(*(_positive(read(f"{x} Coefficients")) for x in ("Scatter", "Absorption", "Emission")))


_SHADERS: dict[str, Callable[[Reading], _Coefficients]] = {
    "VOLUME_SCATTER": _scatter,
    "VOLUME_ABSORPTION": _absorb,
    "PRINCIPLED_VOLUME": _principled,
    "VOLUME_COEFFICIENTS": _given,
}


def _coefficients(read: Reading) -> _Coefficients:
    make = _SHADERS.get(read.source.type)
    return make(read) if make else _Coefficients(emission=emission_of(read))


def _fields(shaders: Shaders, ray: str) -> list[Term]:
    """Returns the coefficients in the order of `Volume.graph`."""
    scattering, absorption, emission = (
        shaders.sum(ray, lambda read, name=name: getattr(_coefficients(read), name))  # type: ignore[misc]
        for name in ("scattering", "absorption", "emission")
    )
    return [scattering, apply("add", scattering, absorption), emission]


def _anisotropy(read: Reading) -> float:
    if (kind := getattr(read.node, "phase", "HENYEY_GREENSTEIN")) != "HENYEY_GREENSTEIN":
        read.context.omitted.add(f"its volume's phase function {kind.replace('_', '-').title()}")
    if kind in ("RAYLEIGH", "MIE", "FOURNIER_FORAND"):
        return FORWARD * (kind != "RAYLEIGH")
    if (value := read("Anisotropy").value) is None:
        read.context.omitted.add("how its volume's anisotropy varies")
        return 0.0
    return float(np.clip(value[0], -MOST_ANISOTROPY, MOST_ANISOTROPY))


def _phase(shaders: Shaders) -> Vec3:
    """Each shader counts by the constant factor of its scattering."""
    lobes: dict[float, float] = {}
    for read, weight in shaders.weighted(CAMERA):
        if not (scattering := times(weight, _coefficients(read).scattering)).equals(0):
            anisotropy = _anisotropy(read)
            lobes[anisotropy] = lobes.get(anisotropy, 0.0) + float(factored(scattering)[0].mean())
    if len(lobes) > 2:
        shaders.translator.omitted.add("all but two of its volume's anisotropies")
    first, second, *_ = *sorted(lobes.items(), key=lambda lobe: -lobe[1]), (0.0, 0.0), (0.0, 0.0)
    return first[0], second[0], second[1] / (first[1] + second[1] or 1)


def read_volume(translator: Translator, root: Source) -> Volume | None:
    """The translator must be new. It returns None for a volume that does nothing."""
    shaders, rays = Shaders(translator, root), -1
    fields = _fields(shaders, CAMERA)
    if translator.asks_for_ray:  # Light Path may take it away from some rays, and any other change is named.
        seen, by_ray = graph_of(*fields), {ray: _fields(shaders, ray) for ray in _RAY_FLAGS}
        kept = [ray for ray, own in by_ray.items() if not all(each.equals(0) for each in own)]
        rays = sum(_RAY_FLAGS[ray].value for ray in kept)
        if any(graph_of(*by_ray[ray]) != seen for ray in kept):
            translator.omitted.add("how Light Path changes its volume")
    if all(each.equals(0) for each in fields):
        return None
    graph = graph_of(*fields)
    if graph.uses(*_OF_THE_RAY):
        translator.omitted.add("how its volume changes with the ray or the view")
    if translator.attributes:
        translator.omitted.add("the attributes of objects in its volume")
        return None
    return Volume(graph, _phase(shaders), rays, tuple(translator.layers))
