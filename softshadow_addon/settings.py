"""What the artist chooses. The panel's properties and the command line's `--set` are both made from these fields."""

from dataclasses import dataclass, field, fields
from typing import Any

from .errors import SoftShadowError


def _option(default: Any, methods: str, label: str, description: str, allowed: tuple[Any, ...] = ()) -> Any:
    """`allowed` is a number's range, or the choices. A .blend stores a choice's place, so add new ones at the end."""
    about = {"methods": methods.split(), "label": label, "description": description, "allowed": allowed}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    samples: int = _option(
        256, "auto", "Samples", "Points on the brightest light. More settle closer to Cycles, and later", (1, 4096)
    )
    world_lights: int = _option(
        30,
        "csm pcss dbuffer lam raytrace linear",
        "World Lights",
        "Area lights that stand in for the world. More give truer shadows from an HDRI",
        (6, 256),
    )
    csm_terms: int = _option(16, "csm", "Terms", "More keep shadows dark nearer to where objects touch", (4, 16))
    csm_prefilter: str = _option(
        "SAT", "csm", "Prefilter", "Summed areas give the truest penumbrae; mipmaps are quicker", ("SAT", "MIPMAP")
    )
    csm_resolution: int = _option(
        512, "csm", "Resolution", "Higher shows finer detail in sharp shadows", (128, 256, 512, 1024, 2048)
    )
    csm_sharpen: float = _option(1.0, "csm", "Contacts", "Darkens shadows where objects touch", (0.0, 4.0))
    dbuffer_falloff: str = _option(
        "SMOOTH",
        "dbuffer",
        "Falloff",
        "Square Root lightens the shadows of objects that are smaller than the light",
        ("SMOOTH", "SQRT"),
    )
    dbuffer_second_edge: bool = _option(
        True,
        "dbuffer",
        "Second Edge",
        "Lets penumbrae that cross darken one another, and rounds the corners of shadows",
    )
    pcss_samples: int = _option(48, "pcss", "Samples", "More give less grain in wide penumbrae", (4, 256))

    def __post_init__(self) -> None:
        for each in OPTIONS.values():
            value, allowed = getattr(self, each.name), each.metadata["allowed"]
            if is_choice(each.name) and value not in allowed:
                raise SoftShadowError(f"{each.name} must be one of {', '.join(map(str, allowed))}, not {value}")
            if allowed and not is_choice(each.name) and not allowed[0] <= value <= allowed[1]:
                raise SoftShadowError(f"{each.name} must be from {allowed[0]} to {allowed[1]}, not {value}")


OPTIONS = {each.name: each for each in fields(Settings) if each.metadata}


def is_choice(name: str) -> bool:
    return OPTIONS[name].type is str or len(OPTIONS[name].metadata["allowed"]) > 2


def parse(name: str, text: str) -> Any:
    """An option's value from its text."""
    if name not in OPTIONS:
        raise SoftShadowError(f"Unknown setting '{name}': choose from {', '.join(OPTIONS)}")
    kind: Any = OPTIONS[name].type
    try:
        if kind is bool:
            return {"1": True, "true": True, "0": False, "false": False}[text.lower()]
        return kind(text.upper())
    except (KeyError, ValueError):
        raise SoftShadowError(f"'{text}' is no value for {name}") from None
