"""The objects that shine, each as one light."""

from dataclasses import dataclass, replace

import numpy as np

from .snapshot import Array, Body, Emitter, Flag, Geometry, Kind, Light, Links, Model, vec3

APART = 16  # objects get a light of their own. Any more share one, or each would cost a pass.
OTHERS = "Other shining objects"
HOLDERS = 64  # of the largest instances are looked into
_OF_THE_WORLD = ("point_position", "point_location", "point_normal", "point_true_normal")


@dataclass(frozen=True)
class Owner:
    name: str
    receivers: Links | None
    blockers: Links | None
    has_highlight: bool


def is_emissive(model: Model) -> bool:
    return any(model.material(slot).emission for slot in model.mesh.parts)


def read_emitters(geometry: Geometry, owners: dict[int, Owner], last: list[Light]) -> list[Light]:
    """A light that has only moved keeps its body, and so the points that were spread over it."""
    is_finite = np.isfinite(geometry.matrix).all((1, 2)) & geometry.matrix[:, :, :3].any((1, 2))
    is_lit = np.array([is_emissive(model) for model in geometry.models], bool)[geometry.model] if owners else False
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

    groups: dict[Owner, list[int]] = {}
    for place, uid in enumerate(sorted(np.unique(geometry.owner[emissive]), key=lambda uid: owners[uid].name)):
        groups.setdefault(owners[uid] if place < APART else replace(owners[uid], name=OTHERS), []).append(uid)
    before, lights = {(each.name, each.copy): each.emitter for each in last}, list[Light]()
    for owner, uids in groups.items():
        rows, copy = emissive[np.isin(geometry.owner[emissive], uids)], sum(each.name == owner.name for each in lights)
        low, high = (centre - reach)[rows].min(0), (centre + reach)[rows].max(0)
        lights.append(
            Light(
                owner.name,
                Kind.MESH,
                (1.0, 1.0, 1.0),
                vec3((low + high) / 2),
                half_size=(float(np.linalg.norm(high - low)) / 2,) * 2,
                has_highlight=owner.has_highlight,
                receivers=owner.receivers,
                blockers=owner.blockers,
                emitter=_emitter(geometry, rows, holds_others[rows], before.get((owner.name, copy))),
                copy=copy,
            )
        )
    return lights


def _emitter(geometry: Geometry, rows: Array, holds_others: Array, last: Emitter | None) -> Emitter:
    used, model = np.unique(geometry.model[rows], return_inverse=True)
    body = Body(tuple(geometry.models[each] for each in used), model, geometry.object_info[rows], holds_others)
    new = Emitter(body, geometry.matrix[rows], rows)
    arrays = ("model", "object_info", "holds_others")
    if last is None or last.body.models != body.models:
        return new
    if not all(np.array_equal(getattr(body, name), getattr(last.body, name)) for name in arrays):
        return new
    if np.array_equal(new.matrix, last.matrix) and np.array_equal(rows, last.instances):
        return last
    graphs = [material.emission for each in body.models for material in each.materials if material.emission]
    return new if any(graph.uses(*_OF_THE_WORLD) for graph in graphs) else replace(new, body=last.body)
