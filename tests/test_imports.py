"""Imports point one way, those for types alone too."""

import ast
import graphlib
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent / "softshadow_addon"
LAYERS = [
    {"constants", "cached", "errors", "steps"},
    {"limits", "settings", "files", "worker", "oidn"},
    {"scene"},
    {"edits"},
    {"looks"},
    {"bvh", "geometry"},
    {"gfx"},
    {"rays"},
    {"methods", "transfer"},
    {"render"},
    {"display"},
    {"reference", "health"},
    {"api"},
    {"cli"},
    {"ui"},
]


def name_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


def imports():
    """By module: the modules of the package that it names."""
    paths = {name_of(path): path for path in PACKAGE.rglob("*.py") if name_of(path) != "__init__"}
    found = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*path.relative_to(PACKAGE).parts[: -node.level], *filter(None, [node.module])]
                for each in node.names:
                    found[name].add(module if (module := ".".join([*base, each.name])) in paths else ".".join(base))
    return found


def test_no_modules_need_one_another_in_a_circle():
    found = imports()
    assert "ui.viewport.preview" in found["ui.viewport.session"]
    graphlib.TopologicalSorter(found).prepare()


def test_each_package_imports_only_from_those_below_it():
    height = {name: index for index, layer in enumerate(LAYERS) for name in layer}
    pairs = {(name.split(".")[0], each.split(".")[0], name) for name, needs in imports().items() for each in needs}
    assert [(name, needed) for own, needed, name in pairs if own != needed and height[needed] >= height[own]] == []


def test_only_the_viewport_knows_its_session():
    users = {name for name, needs in imports().items() if "ui.viewport.session" in needs}
    assert users and all(name.startswith("ui.viewport") for name in users)


def test_rays_have_one_way_in():
    outside = {each for name, needs in imports().items() if not name.startswith("rays") for each in needs}
    assert {each for each in outside if each.startswith("rays")} == {"rays"}
