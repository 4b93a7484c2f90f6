"""The ways to estimate a shadow."""

from typing import Any

from .auto import Auto
from .base import Method

METHODS: dict[str, Method[Any]] = {"auto": Auto()}
