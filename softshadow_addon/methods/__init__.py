"""The ways to estimate a shadow. Adding one takes a module here, a folder in glsl/ and a line in `METHODS`."""

from typing import Any

from .auto import Auto
from .base import Method
from .csm import Csm
from .pcss import Pcss

METHODS: dict[str, Method[Any]] = {
    "auto": Auto(),
    "csm": Csm(),
    "pcss": Pcss(),
}
