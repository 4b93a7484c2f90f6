"""The emissive objects, each as one light."""

from dataclasses import dataclass, replace

import numpy as np

from .shading import falloff_graph
from .snapshot import (
    LUMINANCE,
    Array,
    Body,
    Channel,
    Emissive,
    Emitter,
    Falloff,
    Flag,
    Geometry,
    Kind,
    Light,
    Links,
    Model,
    Vec3,
    placement,
    vec3,
)

APART = (
    16  # This many of the strongest objects get a light of their own. The rest share one, or each would cost a pass.
)
WHITE = (1.0, 1.0, 1.0)
OTHERS = "Other shining objects"
HOLDERS = 64  # This many of the largest emissive instances are searched for objects inside them.
_OF_THE_WORLD = ("point_position", "point_location", "point_normal", "point_true_normal")


@dataclass(frozen=True)
class Owner:
    name: str
    receivers: Links | None
    blockers: Links | None
    rays: int
    name_full: str = ""
    group: str = ""  # An instancer whose objects are in several light groups is one owner for each.
    falloff: Falloff = Falloff()


def is_emissive(model: Model) -> bool:
    return any(material.emission for material in model.used)


def falloffs_of(model: Model) -> list[Falloff]:
    """Lists those of its emissive materials once each, from that of the largest part down."""
    slots = [slot for slot in model.mesh.parts if model.material(slot).emission]
    falloffs = {model.material(slot).falloff for slot in slots}
    slots = sorted(slots, key=model.mesh.area, reverse=True) if len(falloffs) > 1 else slots
    return list(dict.fromkeys(model.material(slot).falloff for slot in slots))


def are_emissive(geometry: Geometry) -> Array:
    """Tells it of each instance."""
    return np.array([is_emissive(model) for model in geometry.models], bool)[geometry.model]


def read_emitters(
    geometry: Geometry, owners: dict[int, Owner], tints: dict[int, Vec3], last: list[Light]
) -> list[Light]:
    """The `owners` are by placement. A light that has only moved keeps its body, and so the points that were spread
    over it."""
    is_finite = np.isfinite(geometry.matrix).all((1, 2)) & geometry.matrix[:, :, :3].any((1, 2))
    is_lit = are_emissive(geometry) if owners else False
    emissive = np.flatnonzero(is_finite & is_lit & (geometry.flags & Flag.DIFFUSE > 0))
    if not len(emissive):
        return []
    bounds = np.array([model.mesh.bounds for model in geometry.models])[geometry.model]
    matrix = np.nan_to_num(geometry.matrix, posinf=0, neginf=0)
    centre = np.einsum("nij,nj->ni", matrix[:, :, :3], bounds.mean(1)) + matrix[:, :, 3]
    reach = np.einsum("nij,nj->ni", np.abs(matrix[:, :, :3]), bounds[:, 1] - bounds[:, 0]) / 2
    holds_others = np.zeros(len(centre), bool)
    for index in emissive[np.argsort(-reach[emissive].min(1))[:HOLDERS]]:
        holds_others[index] = (np.abs(centre - centre[index]) + reach < 0.999 * reach[index]).all(1).any()

    placements, placement_of = np.unique(placement(geometry.owner, geometry.source)[emissive], return_inverse=True)
    numbers: dict[Owner, int] = {}
    owner_of = np.array([numbers.setdefault(owners[x], len(numbers)) for x in placements.tolist()])[placement_of]
    areas = (np.linalg.norm(matrix[emissive, :, :3], axis=1) ** 2).mean(1)
    powers = np.array([_power(model, tints) for model in geometry.models])[geometry.model[emissive]]
    strongest = set(np.argsort(-np.bincount(owner_of, areas * powers), kind="stable")[:APART])
    pooled: dict[Owner, list[int]] = {}
    for owner, number in sorted(numbers.items(), key=lambda each: each[0].name):
        pooled.setdefault(owner if number in strongest else replace(owner, name=OTHERS, name_full=""), []).append(
            number
        )
    before, lights = {(each.id, each.copy): each.emitter for each in last}, list[Light]()
    for owner, members in pooled.items():
        rows, own_id = emissive[np.isin(owner_of, members)], owner.name_full or owner.name
        copy, (color, body) = (
            sum(each.id == own_id for each in lights),
            _body(geometry, rows, holds_others[rows], tints),
        )
        low, high = (centre - reach)[rows].min(0), (centre + reach)[rows].max(0)
        lights.append(
            Light(
                owner.name,
                Kind.MESH,
                color,
                vec3((low + high) / 2),
                half_size=(float(np.linalg.norm(high - low)) / 2,) * 2,
                rays=owner.rays & owner.falloff.rays,
                has_highlights=owner.falloff.has_highlights,
                graph=falloff_graph(owner.falloff, _area(geometry, rows)) if owner.falloff != Falloff() else None,
                receivers=owner.receivers,
                blockers=owner.blockers,
                emitter=_kept(Emitter(body, geometry.matrix[rows], rows), before.get((own_id, copy))),
                name_full=owner.name_full,
                group=owner.group,
                copy=copy,
            )
        )
    return lights


def list_emissive(geometry: Geometry, owners: dict[int, Owner], lights: list[Light]) -> tuple[Emissive, ...]:
    """Returns the channel of each emissive placement, which is that of its light if it gives any."""
    channels = {placed: Channel(owner.name_full, owner.group) for placed, owner in owners.items()}
    for light in lights:
        if light.emitter and not light.name_full:
            rows = light.emitter.instances
            channels |= dict.fromkeys(placement(geometry.owner[rows], geometry.source[rows]).tolist(), light.channel)
    return tuple(Emissive(placed, channels[placed], owners[placed].name_full) for placed in sorted(owners))


def _area(geometry: Geometry, rows: Array) -> float:
    """Returns about the emissive area of these instances. It is rounded, so that a turn leaves it as it is."""
    own = [sum(x.mesh.area(slot) for slot in x.mesh.parts if x.material(slot).emission) for x in geometry.models]
    scales = np.sort(np.linalg.norm(geometry.matrix[rows, :, :3], axis=1))[:, 1:].prod(1)
    return float(f"{np.array(own)[geometry.model[rows]] @ scales:.3g}")


def _power(model: Model, tints: dict[int, Vec3]) -> float:
    """Returns a model's emissive area times its radiance, at a scale of one. A texture counts as white."""
    parts = ((slot, model.material(slot)) for slot in model.mesh.parts)
    return sum(
        model.mesh.area(slot)
        * abs(LUMINANCE @ np.multiply(each.emission.constant() or 1, tints.get(each.tint_key, WHITE)))
        for slot, each in parts
        if each.emission
    )


def _body(geometry: Geometry, rows: Array, holds_others: Array, tints: dict[int, Vec3]) -> tuple[Vec3, Body]:
    """Returns the light's colour and its body. With one emissive material, the body does not depend on its tint."""
    used, model = np.unique(geometry.model[rows], return_inverse=True)
    models = tuple(geometry.models[each] for each in used)
    keys = sorted({material.tint_key for each in models for material in each.materials if material.emission})
    own = np.array([tints.get(key, WHITE) for key in keys]).clip(0)
    color = own.max(0)
    shares = np.divide(own, color, out=np.ones_like(own), where=color > 0)
    return vec3(color), Body(
        models, model, geometry.object_info[rows], tuple(zip(keys, map(vec3, shares), strict=True)), holds_others
    )


def _kept(new: Emitter, last: Emitter | None) -> Emitter:
    """Returns the new emitter, with as much of the last as has not changed."""
    body, rows = new.body, new.instances
    arrays = ("model", "object_info", "holds_others")
    if last is None or (last.body.models, last.body.tints) != (body.models, body.tints):
        return new
    if not all(np.array_equal(getattr(body, name), getattr(last.body, name)) for name in arrays):
        return new
    if np.array_equal(new.matrix, last.matrix) and np.array_equal(rows, last.instances):
        return last
    graphs = [material.emission for each in body.models for material in each.materials if material.emission]
    return new if any(graph.uses(*_OF_THE_WORLD) for graph in graphs) else replace(new, body=last.body)
