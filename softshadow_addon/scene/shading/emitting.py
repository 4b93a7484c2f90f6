"""A material's emission, as a light that is sampled and as a surface that rays hit.

Cycles evaluates a sampled light with none of Light Path's flags set, and a hit with its ray's. Where the two differ,
the picture holds each by its weight in multiple importance sampling.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...constants import PICKED_SHARE
from ..node_graph import Graph
from ..snapshot import Falloff, Flag, Vec3, vec3
from .mixes import Shaders, emission_of
from .reading import ANY, CAMERA, DIFFUSE, EMISSION, GLOSSY
from .terms import ONE, ZERO, Term, apply, constant, factored, graph_of, times

TYPICAL_COSINES = 0.4  # It stands for the product of the cosines at an emitter and at the surface that it lights.

_BLURRED = int(Flag.DIFFUSE | Flag.VOLUME)  # These rays show no image of a light.


@dataclass(frozen=True)
class Emitted:
    sampled: Term  # A light's points have it, before the falloff.
    seen: Term  # The camera sees it,
    met: Term  # and any ray this.
    tint: Vec3 | None  # It is a constant factor that all three lack.
    falloff: Falloff


def read_emission(shaders: Shaders, material: Any, with_materials: bool) -> Emitted:
    is_sampled = getattr(getattr(material, "cycles", None), "emission_sampling", "") != "NONE"
    omitted, shaders.translator.asks_for_ray = shaders.translator.omitted, False
    sampled, falloff = shaders.sum(EMISSION, emission_of), Falloff()
    if shaders.translator.asks_for_ray:
        diffuse, glossy = (shaders.sum(ray, emission_of) for ray in (DIFFUSE, GLOSSY))
        sampled, falloff = _by_kind_of_ray(sampled if is_sampled else diffuse, diffuse, glossy, is_sampled)
        if falloff.sampled != falloff.diffuse:
            omitted.add("the exact share that Cycles takes of its emission for diffuse rays")
    node, sampled = _without_falloff(sampled)
    _, smoothing, power = node.arguments if node else (0, 0, 0)
    if isinstance(smoothing, Term) and smoothing.value is not None and isinstance(power, int):
        falloff = falloff._replace(power=power, smoothing=max(float(smoothing.value[0]), 0))
    elif node:
        sampled = times(sampled, node)
    terms = [sampled, shaders.sum(CAMERA, emission_of), shaders.sum(ANY, emission_of) if with_materials else sampled]
    tints, patterns = zip(*map(factored, terms), strict=True)
    if tints[0].any() and all(np.array_equal(tints[0], each) for each in tints):
        return Emitted(patterns[0], patterns[1], patterns[2], vec3(tints[0]), falloff)
    return Emitted(terms[0], terms[1], terms[2], None, falloff)


def _by_kind_of_ray(sampled: Term, diffuse: Term, glossy: Term, is_sampled: bool) -> tuple[Term, Falloff]:
    """Returns what the light's points emit, and how that is weighed."""
    graphs = [graph_of(each) for each in (sampled, diffuse, glossy)]
    is_same = [each == graphs[0] or each.constant() == graphs[0].constant() is not None for each in graphs]
    falloff = Falloff(has_highlights=is_same[2], is_weighed=is_sampled and not all(is_same))
    if is_same[1]:
        return sampled, falloff if is_sampled or is_same[2] else falloff._replace(rays=_BLURRED)
    one, other = (float(np.abs(factored(each)[0]).sum()) for each in (sampled, diffuse))
    shares = {"sampled": one / (max(one, other) or 1), "diffuse": other / (max(one, other) or 1)}
    if one >= other:
        return sampled, falloff._replace(**shares)  # type: ignore[arg-type]
    return diffuse, falloff._replace(rays=_BLURRED, **shares)  # type: ignore[arg-type]


def _without_falloff(term: Term) -> tuple[Term | None, Term]:
    """Returns a Light Falloff that the whole term is multiplied by, if there is one, and the rest."""
    if term.operation == "point_falloff":
        return term, ONE
    parts = [each for each in term.arguments if isinstance(each, Term)]
    if term.operation == "multiply" or (term.operation == "mix" and ZERO in parts[1:]):
        for index in range(term.operation == "mix", len(parts)):
            node, rest = _without_falloff(parts[index])
            if node:
                return node, apply(term.operation, *parts[:index], rest, *parts[index + 1 :])
    return None, term


def falloff_graph(falloff: Falloff, area: float) -> Graph | None:
    """Returns what multiplies the light of an emitter with that area, as a lamp's nodes would."""
    factor = ONE
    if falloff.power or falloff.smoothing:
        factor = apply("point_falloff", ONE, constant(falloff.smoothing), falloff.power)
    if falloff.sampled != falloff.diffuse:
        # The density of a light's samples over that of a diffuse lobe's is about one over the light's form factor.
        length = apply("point_ray_length")
        ratio = times(length, length, constant(PICKED_SHARE * np.pi / (TYPICAL_COSINES * area or 1)))
        weight = apply("divide", ONE, apply("multiply_add", ratio, ratio, ONE))
        factor = times(factor, apply("mix", weight, constant(falloff.sampled), constant(falloff.diffuse)))
    return None if factor is ONE else graph_of(factor)
