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
        256,
        "auto",
        "Samples",
        "The most rays from a pixel to a light. More settle closer to Cycles, and later",
        (1, 4096),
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
        "Lets penumbrae that cross darken one another, and light pass both sides of a thin object",
    )
    lam_samples: int = _option(
        256, "lam", "Samples", "Points on the light. More give fewer bands, and take longer to build", (1, 1024)
    )
    lam_layers: int = _option(
        8, "lam", "Layers", "Surfaces behind one another that get their own shadow. Raise it for dense foliage", (2, 32)
    )
    raytrace_samples: int = _option(
        256, "raytrace", "Samples", "Points on the light for each pixel. More give less grain", (4, 256)
    )
    raytrace_references: int = _option(
        4, "raytrace", "Depth Images", "The light's corners, then its center. More let less light leak", (1, 5)
    )
    raytrace_gap: float = _option(
        12.0,
        "raytrace",
        "Gap Bias",
        "Depths within this many texels are one surface. Lower leaks light, and higher joins objects",
        (1.0, 100.0),
    )
    raytrace_coherence: bool = _option(
        True,
        "raytrace",
        "Coherence",
        "Casts rays only where the last pixel suggests a change: far fewer, but it can miss specks of light",
    )
    raytrace_connectedness: bool = _option(
        True,
        "raytrace",
        "Connectedness",
        "Stops a ray as soon as it must hit. It does nothing while Coherence is on",
    )
    raytrace_clipping: bool = _option(
        True, "raytrace", "Clipping", "Skips the depths at which nothing lies, which saves a few steps"
    )
    raytrace_ranking: bool = _option(
        True, "raytrace", "Ranking", "Tries the likeliest depth image first. Fewer steps, though not always less time"
    )
    raytrace_clear_miss: bool = _option(
        True,
        "raytrace",
        "Clear Miss",
        "Stops once one image sees the whole ray. The largest saving; shadows get a little thinner",
    )
    raytrace_intervals: bool = _option(
        True,
        "raytrace",
        "Occlusion Intervals",
        "Traces again only what an image hid. Fewer steps, with nearly the same picture",
    )
    raytrace_skip_lit: bool = _option(
        True,
        "raytrace",
        "Skip Lit",
        "Casts no rays where one image shows nothing in the way. Saves most on open floors",
    )
    linear_samples: int = _option(
        0,
        "linear",
        "Samples",
        "Along the light. More find the light through narrow gaps. Below 2, as many as the casters call for",
        (0, 64),
    )
    linear_strips: int = _option(
        0, "linear", "Strips", "Across a wide light. More give fewer bands. At 0, they follow its shape", (0, 32)
    )
    pcss_samples: int = _option(48, "pcss", "Samples", "More give smoother wide penumbrae", (4, 256))
    bounce: bool = _option(True, "", "Bounce Light", "Fills the shadows with the light that other surfaces reflect")
    moving_quality: str = _option(
        "AUTO",
        "",
        "Moving Quality",
        "How sharp the picture is while things move. Auto takes the best that keeps 30 frames a second",
        ("AUTO", "LOW", "MEDIUM", "HIGH"),
    )
    depth_of_field: bool = _option(
        True, "", "Depth of Field", "Blurs what is out of the camera's focus. Switch it off to see all shadows sharp"
    )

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
