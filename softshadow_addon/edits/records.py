"""Dataclasses as the JSON that a scene stores. Reading checks every type, as anything may have edited the text."""

import json
from dataclasses import asdict, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

T = TypeVar("T")
_hints = cache(get_type_hints)


def dumps(record: Any) -> str:
    return json.dumps(asdict(record), separators=(",", ":"))


def loads(kind: type[T], text: Any) -> T:
    """It raises ValueError for anything but such a record. Fields that a later release has added are skipped."""
    try:
        record: T = _read(kind, json.loads(text))
    except (TypeError, RecursionError) as error:
        raise ValueError(error) from None
    return record


def _read(kind: Any, value: Any) -> Any:
    origin, inner = get_origin(kind), get_args(kind)
    if kind is Any and not isinstance(value, dict):  # It stands for the value of any of Blender's plain properties.
        return tuple(_read(Any, each) for each in value) if isinstance(value, list) else value
    if origin is UnionType:
        return None if value is None and NoneType in inner else _read(inner[0], value)
    if is_dataclass(kind) and isinstance(kind, type) and isinstance(value, dict):
        return kind(**{x.name: _read(_hints(kind)[x.name], value[x.name]) for x in fields(kind) if x.name in value})
    if origin in (list, tuple) and isinstance(value, list):
        kinds = inner[:1] * len(value) if origin is list or inner[-1] is ... else inner
        return origin(_read(*each) for each in zip(kinds, value, strict=True))
    if origin not in (None, list, tuple) and isinstance(value, dict):
        return {key: _read(inner[1], each) for key, each in value.items()}
    if type(value) is kind or (kind is float and type(value) is int):
        return value
    raise ValueError(f"{value!r:.40} is of the wrong type")
