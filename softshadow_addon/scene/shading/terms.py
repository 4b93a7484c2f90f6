"""Expressions on the way to a graph. What is plainly constant is folded, to tell what is solid and what is dark."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from ..node_graph import LITERAL, VALUE, Graph, ImageTexture, Shape, Step, Texels
from ..snapshot import Array
from ..working_space import luminance_weights

MOST_STEPS = 600  # One graph may have this many. Drivers take very long over more.


class Unreadable(Exception):
    """The translator cannot do something. The message names it."""


@dataclass(frozen=True, eq=False)
class Term:
    operation: str
    arguments: tuple["Term | int", ...] = ()
    texels: Texels = ()
    picture: ImageTexture | None = None

    @property
    def value(self) -> Array | None:
        return np.array(self.texels[0][:3]) if self.operation == VALUE else None

    def equals(self, number: float) -> bool:
        return self.value is not None and bool((self.value == number).all())


def constant(value: Any) -> Term:
    three = np.nan_to_num(np.resize(np.array(value, np.float64), 4)[:3] if np.ndim(value) else np.full(3, float(value)))
    return Term(VALUE, texels=((*three.clip(-3e38, 3e38).tolist(), 0.0),))


# These come from a tree's structure and never from a slider, so folding them away changes no shape under a drag.
ZERO, ONE = constant(0), constant(1)


def _logarithm(value: Array, base: Array) -> Array:
    is_defined = (value > 0) & (base > 0) & (base != 1)
    return np.asarray(np.log(np.where(is_defined, value, 1)) / np.log(np.where(is_defined, base, 2)))


_FOLDS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": lambda a, b: np.divide(a, b, out=np.zeros(3), where=b != 0),
    "minimum": np.minimum,
    "maximum": np.maximum,
    "greater_than": np.greater,
    "less_than": np.less,
    "mix": lambda share, a, b: a + (b - a) * share,
    "saturate": lambda a: a.clip(0, 1),
    "sqrt": lambda a: np.sqrt(a.clip(0)),
    "exponent": lambda a: np.exp(a.clip(None, 88)),
    "logarithm": _logarithm,
    "dot_product": np.dot,
    "average": np.mean,
    "combine": lambda x, y, z: (x[0], y[0], z[0]),
}


def apply(operation: str, *arguments: "Term | int") -> Term:
    terms = [each for each in arguments if isinstance(each, Term)]
    if operation in _FOLDS and all(each.operation == VALUE for each in terms):
        folded = constant(_FOLDS[operation](*(each.value for each in terms)))
        is_structural = all(each in (ZERO, ONE) for each in terms)
        return ZERO if is_structural and folded.equals(0) else ONE if is_structural and folded.equals(1) else folded
    if operation == "multiply" and ZERO in terms:
        return ZERO
    if (neutral := {"add": ZERO, "multiply": ONE}.get(operation)) in terms:
        return terms[terms[0] is neutral]
    if operation == "mix" and (terms[0] in (ZERO, ONE) or terms[1] is terms[2]):
        return terms[1 + (terms[0] is ONE)]
    return Term(operation, arguments)


def times(*terms: Term) -> Term:
    return reduce(lambda a, b: apply("multiply", a, b), terms)


def luminance(color: Term) -> Term:
    is_grey = color.value is not None and np.ptp(color.value) == 0
    return color if is_grey else apply("dot_product", color, constant(luminance_weights()))


def transformed(point: Term, rows: Any) -> Term:
    """`rows` are the three of an affine matrix."""
    return Term("transform", (point,), tuple(map(tuple, rows)))


def stepped(term: Term, axis: str, share: Term) -> Term:
    """Returns the term as it is that share of a step further along the surface. `axis` is "dx" or "dy"."""
    known: dict[Term, Term] = {}

    def moved(each: Term, step: Term) -> Term:
        return apply("add", each, step) if share is ONE else apply("multiply_add", step, share, each)

    def of(each: Term) -> Term:
        if each.operation in ("point_local", "point_layer"):
            return moved(each, apply(f"{each.operation}_{axis}", *each.arguments))
        if each.operation == "point_position":
            return moved(each, apply("point_vector_to_world", apply(f"point_local_{axis}")))
        if each not in known:
            arguments = tuple(of(x) if isinstance(x, Term) else x for x in each.arguments)
            known[each] = each if arguments == each.arguments else replace(each, arguments=arguments)
        return known[each]

    return of(term)


def looked_up(place: Term, table: Array, is_smooth: bool = True, goes_on: bool = False) -> Term:
    """Looks each channel up in its own column of a table (n, 3) that spans 0 to 1, and `goes_on` straight past the
    ends."""
    if (value := place.value) is not None and is_smooth and not goes_on:
        return constant([np.interp(value[i], np.linspace(0, 1, len(table)), table[:, i]) for i in range(3)])
    rows = ((len(table) - 1.0, float(is_smooth), float(goes_on), 0.0), *((*row, 0.0) for row in table.tolist()))
    return Term("table", (place,), rows)


def graph_of(*outputs: Term, most: int = MOST_STEPS) -> Graph:
    steps: dict[Step, int] = {}
    texels: list[tuple[float, ...]] = []
    images: list[tuple[int, ImageTexture]] = []
    known: dict[Term, int] = {}

    def number(term: Term | int) -> int:
        if isinstance(term, int):
            return steps.setdefault(Step(LITERAL, (int(term),)), len(steps))
        if term not in known:
            step = Step(term.operation, tuple(map(number, term.arguments)), len(texels) if term.texels else None)
            if term.picture:
                images.append((len(texels), term.picture))
            texels.extend(term.texels)
            known[term] = steps.setdefault(step, len(steps))
            if len(steps) > most:
                raise Unreadable("too many nodes")
        return known[term]

    results = tuple(map(number, outputs))
    return Graph(Shape(tuple(steps), results), tuple(texels), tuple(images))


def factored(term: Term) -> tuple[Array, Term]:
    """Returns a constant colour, and a term that does not depend on it, whose product is this term."""
    if (value := term.value) is not None:
        return value, ONE
    terms = [each for each in term.arguments if isinstance(each, Term)]
    if term.operation == "multiply":
        (one, first), (other, second) = map(factored, terms)
        return one * other, apply("multiply", first, second)
    if term.operation == "mix" and ZERO in terms[1:]:
        color, rest = factored(terms[1 + (terms[1] is ZERO)])
        return color, apply("mix", terms[0], *(ZERO if each is ZERO else rest for each in terms[1:]))
    return np.ones(3), term
