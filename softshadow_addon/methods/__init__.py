"""The ways to estimate a shadow. Adding one takes a module here, a folder in glsl/ and a line in `METHODS`."""

from typing import Any

from ..errors import SoftShadowError
from .auto import Auto
from .base import Method
from .csm import Csm
from .dbuffer import DBuffer
from .lam import Lam
from .linear import Linear
from .pcss import Pcss
from .raytrace import Raytrace

METHODS: dict[str, Method[Any]] = {
    "auto": Auto(),
    "dbuffer": DBuffer(),
    "csm": Csm(),
    "lam": Lam(),
    "raytrace": Raytrace(),
    "linear": Linear(),
    "pcss": Pcss(),
}


def check_method(name: str) -> None:
    if name not in METHODS:
        raise SoftShadowError(f"Unknown method '{name}': choose from {', '.join(METHODS)}")
