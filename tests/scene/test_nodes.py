"""Each node against Cycles. Every case shines from a tile of its own, so that one render shows them all."""

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.scene.cycles import render_to_array, use_cycles
from softshadow_addon.scene.shading.translator import NODES
from tests.support import assert_close, byte_image, node, shade
from tools import build

SIDE, ACROSS = 16, 12  # pixels of a tile, and tiles in a row


def place(t, scale=(1, 1, 1), shift=(0, 0, 0)):
    """It runs over about -1 to 1 in x and y, and leans in z."""
    return node(t, "VectorMath", {0: node(t, "TexCoord", out="Object"), 1: scale, 2: shift}, operation="MULTIPLY_ADD")


def numbers(t):
    parts = node(t, "SeparateXYZ", {0: place(t, (1.7, 1.3, 3), (0.1, 0.2, 0.5))}).node.outputs
    return dict(enumerate(parts))


def color(t, flip=1):
    return place(t, (0.4 * flip, 0.45, -1.1 * flip), (0.5, 0.5, 0.5 + 0.1 * flip))


def items(kind, name):
    return [each.identifier for each in getattr(bpy.types, f"ShaderNode{kind}").bl_rna.properties[name].enum_items]


def maths(operations):
    return lambda t: node(
        t, "CombineXYZ", dict(enumerate(node(t, "Math", numbers(t), operation=x) for x in operations))
    )


def vector_math(operation):
    def make(t):
        inputs = {0: place(t), 1: place(t, (-0.7, 0.5, 2), (0.3, 0.9, 0.4)), 2: color(t), 3: 0.8}
        return next(x for x in node(t, "VectorMath", inputs, operation=operation).node.outputs if x.enabled)

    return make


def simple(kind, inputs=None, out=0, **settings):
    """An input may be a function of the tree."""
    return lambda t: node(t, kind, {k: v(t) if callable(v) else v for k, v in (inputs or {}).items()}, out, **settings)


def ramp(interpolation, out="Color"):
    def make(t):
        result = node(t, "ValToRGB", {0: color(t)}, out)
        result.node.color_ramp.interpolation = interpolation
        result.node.color_ramp.elements.new(0.43).color = (0.9, 0.1, 0.4, 0.2)
        return result

    return make


def curve(kind):
    def make(t):
        result = node(t, kind, {0: 0.8, 1: place(t, (1.3, 1, 2))})
        for index, each in enumerate(result.node.mapping.curves):
            each.points.new(0.3 + 0.1 * index, 0.6 - 0.1 * index)
        return result

    return make


def picture(t, out="Color", **settings):
    texels = np.random.default_rng(1).random((3, 5, 4)) * 0.8 + 0.2
    image = byte_image("Blocks", texels, settings.pop("space", "sRGB"))
    return node(t, "TexImage", {0: place(t, (1.1, 0.9, 2), (0.4, 0.45, 0.5))}, out, image=image, **settings)


def swizzled(t):
    result = node(t, "TexGradient", {0: place(t)})
    result.node.texture_mapping.mapping_x = "Y"
    return result


def grouped(t):
    """A colour through a reroute, a muted node and a group's socket for one number."""
    inner = bpy.data.node_groups.new("Twice", "ShaderNodeTree")
    inner.interface.new_socket("In", in_out="INPUT", socket_type="NodeSocketFloat")
    inner.interface.new_socket("Out", in_out="OUTPUT", socket_type="NodeSocketColor")
    doubled = node(inner, "VectorMath", {0: node(inner, "NodeGroupInput"), 3: 2}, operation="SCALE")
    node(inner, "NodeGroupOutput", {0: doubled})
    muted = node(t, "Gamma", {0: node(t, "NodeReroute", {0: picture(t)}), 1: 3}, mute=True)
    return node(t, "Group", {0: muted}, node_tree=inner)


def functions():
    """These nodes of Geometry Nodes may vary over a surface too."""

    def whole(t, operation):
        first, second, third = numbers(t).values()
        wide = [node(t, "Math", {0: each, 1: 4}, operation="MULTIPLY") for each in (first, second)]
        return node(t, "FunctionNodeIntegerMath", {0: wide[0], 1: wide[1], 2: third}, operation=operation)

    def operations(kind):
        return getattr(bpy.types, f"FunctionNode{kind}Math").bl_rna.properties["operation"].enum_items.keys()

    truths = {index: lambda t, index=index: numbers(t)[index] for index in (0, 1)}
    return {f"whole {each}": lambda t, each=each: whole(t, each) for each in operations("Integer")} | {
        "component": simple("FunctionNodeGetVectorComponent", {0: color, 1: lambda t: numbers(t)[2]}),
        "switch": simple("GeometryNodeSwitch", {0: place, 1: 0.2, 2: color}, input_type="FLOAT"),
        "colours": simple("GeometryNodeSwitch", {0: place, 1: (0.2, 0.4, 0.9, 1), 2: color}, input_type="RGBA"),
        "vectors": simple("GeometryNodeSwitch", {0: place, 1: (0.2, 0.4, 0.9), 2: color}, input_type="VECTOR"),
        "index": simple("GeometryNodeIndexSwitch", {0: lambda t: numbers(t)[0], 1: 0.2, 2: color}, data_type="FLOAT"),
        **{x: simple("FunctionNodeBooleanMath", truths, operation=x) for x in operations("Boolean") if x != "NOT"},
        "NOT": simple("FunctionNodeBooleanMath", {0: truths[0]}, operation="NOT"),
        "seconds": simple("GeometryNodeInputSceneTime"),
        "frame": simple("GeometryNodeInputSceneTime", out=1),
    }


def converters():
    operations = items("Math", "operation")
    cases = {" ".join(operations[at : at + 3]): maths(operations[at : at + 3]) for at in range(0, len(operations), 3)}
    cases |= {f"vector {each}": vector_math(each) for each in items("VectorMath", "operation")}
    blend = {0: 0.7, 6: color, 7: lambda t: color(t, -1)}
    cases |= {f"blend {x}": simple("Mix", blend, 2, data_type="RGBA", blend_type=x) for x in items("Mix", "blend_type")}
    for each in items("MapRange", "interpolation_type"):
        cases[f"range {each}"] = simple("MapRange", {0: color, 1: 0.7, 2: 0.2, 3: 0.1, 4: 2}, interpolation_type=each)
    for each in items("Mapping", "vector_type"):
        moves = {0: place, 1: (0.2, 0.1, 0.4), 2: (0.3, -0.5, 1), 3: (1, 2, 0.7)}
        cases[f"mapping {each}"] = simple("Mapping", moves, vector_type=each)
    for each in ("AXIS_ANGLE", "Y_AXIS", "EULER_XYZ"):
        turns = {0: place, 1: (0.2, 0, 0), 2: (1, 2, 3), 3: 0.7, 4: (0.3, 0.2, 1)}
        cases[f"rotate {each}"] = simple("VectorRotate", turns, rotation_type=each, invert=each != "Y_AXIS")
    for each in ("RGB", "HSV", "HSL"):
        cases[f"separate {each}"] = simple(
            "CombineXYZ", {i: simple("SeparateColor", {0: color}, i, mode=each) for i in range(3)}
        )
        cases[f"combine {each}"] = simple("CombineColor", {0: color, 1: 0.6, 2: 0.4}, mode=each)
    cases |= {f"ramp {each}": ramp(each) for each in ("LINEAR", "CONSTANT", "B_SPLINE")}
    cases |= {each: curve(each) for each in ("RGBCurve", "VectorCurve", "FloatCurve")}
    if bpy.app.version >= (5, 3):
        cases |= functions()
    return cases | {
        "ramp alpha": ramp("EASE", "Alpha"),
        "mix floats": simple("Mix", {0: color, 2: 0.2, 3: 0.9}),
        "old mix": simple("MixRGB", {0: 1.5, 1: color, 2: color}, blend_type="ADD", use_clamp=True),
        "clamp": simple("Clamp", {0: color, 1: 0.6, 2: 0.3}, clamp_type="RANGE"),
        "invert": simple("Invert", {0: 0.8, 1: color}),
        "grey": simple("RGBToBW", {0: color}),
        "gamma": simple("Gamma", {0: color, 1: 2.2}),
        "contrast": simple("BrightContrast", {0: color, 1: 0.1, 2: 0.7}),
        "hue": simple("HueSaturation", {0: 0.3, 1: 1.2, 2: 0.8, 3: 0.9, 4: color}),
        "blackbody": simple("Blackbody", {0: simple("MapRange", {0: color, 3: 1000, 4: 9000})}),
        "group": grouped,
        "normal": simple("Normal", {0: place}, "Dot"),
    }


def textures():
    at = {"Vector": place, "Scale": 1.7}
    cases = {f"image {x}": lambda t, x=x: picture(t, extension=x) for x in items("TexImage", "extension")}
    cases |= {
        f"image {x}": lambda t, x=x: picture(t, projection=x, projection_blend=0.9) for x in ("BOX", "SPHERE", "TUBE")
    }
    cases |= {
        "image in P3": lambda t: picture(t, space="Display P3"),
        "image in log": lambda t: picture(t, space="Filmic Log"),
        "image alpha": lambda t: picture(t, "Alpha"),
        "image data": lambda t: picture(t, space="Non-Color", interpolation="Closest"),
        "environment": lambda t: node(t, "TexEnvironment", {0: place(t)}, image=picture(t).node.image),
        "checker": simple("TexChecker", at),
        "brick": simple("TexBrick", at | {"Scale": 0.7, "Mortar Size": 0.05}, squash=0.6),
        "white": simple(
            "TexWhiteNoise",
            {0: simple("VectorMath", {0: lambda t: place(t, (2, 2, 0), (3, 3, 1))}, operation="FLOOR")},
            "Color",
        ),
    }
    cases |= {
        f"gradient {x}": simple("TexGradient", {0: place}, gradient_type=x)
        for x in items("TexGradient", "gradient_type")
    }
    cases |= {
        f"magic {x}": simple("TexMagic", at | {"Scale": 0.2, "Distortion": 1.3}, turbulence_depth=x) for x in (0, 2, 10)
    }
    cases["other axes"] = swizzled
    wave = at | {"Scale": 0.4, "Distortion": 2}
    cases["wave bands"] = simple("TexWave", wave, bands_direction="DIAGONAL")
    cases["wave rings"] = simple("TexWave", wave, wave_type="RINGS", rings_direction="X", wave_profile="TRI")
    cases["wave saw"] = simple("TexWave", wave, wave_type="RINGS", rings_direction="SPHERICAL", wave_profile="SAW")
    rough = at | {"Detail": 1.5, "Distortion": 0.4, "W": color}
    cases |= {f"noise {x}D": simple("TexNoise", rough, "Color", noise_dimensions=f"{x}D") for x in (1, 2, 3, 4)}
    cases |= {
        f"noise {x}": simple("TexNoise", rough | {"Offset": 0.7}, noise_type=x, normalize=False)
        for x in items("TexNoise", "noise_type")
    }
    cells = at | {"Randomness": 0.8, "W": color}
    cases |= {f"voronoi {x}D": simple("TexVoronoi", cells, "Color", voronoi_dimensions=f"{x}D") for x in (1, 2, 3)}
    for each in ("F2", "SMOOTH_F1", "DISTANCE_TO_EDGE"):
        cases[f"voronoi {each}"] = simple("TexVoronoi", cells | {"Detail": 0.6}, feature=each, normalize=True)
    cases["voronoi place"] = simple("TexVoronoi", cells, "Position", distance="MANHATTAN")
    return cases


def inputs():
    cases = {
        f"coordinate {x}": simple("TexCoord", out=x)
        for x in ("Generated", "UV", "Object", "Normal", "Reflection", "Camera", "Window")
    }
    cases |= {f"camera {x}": simple("CameraData", out=x) for x in range(3)}
    for kind, name, out in (("OBJECT", "own", 0), ("OBJECT", "location", 2), ("INSTANCER", "of data", 3)):
        cases[f"attribute {name}"] = simple("Attribute", out=out, attribute_type=kind, attribute_name=name)
    cases["of the scene"] = simple("Attribute", attribute_type="VIEW_LAYER", attribute_name="mood")
    cases |= {f"geometry {x}": simple("NewGeometry", out=x) for x in ("Position", "Normal", "Incoming", "Backfacing")}
    cases |= {f"object {x}": simple("ObjectInfo", out=x) for x in ("Location", "Color", "Object Index", "Random")}
    cases |= {f"path {x}": simple("LightPath", out=x) for x in ("Is Camera Ray", "Is Shadow Ray")}
    for each in ("POINT", "VECTOR", "NORMAL"):
        for start, end in (("OBJECT", "WORLD"), ("WORLD", "OBJECT"), ("OBJECT", "CAMERA"), ("CAMERA", "WORLD")):
            cases[f"{each} from {start} to {end}"] = simple(
                "VectorTransform", {0: color}, vector_type=each, convert_from=start, convert_to=end
            )
    return cases | {
        "other object": lambda t: node(t, "TexCoord", out="Object", object=bpy.context.scene.camera),
        "named uv": simple("UVMap", uv_map="Second"),
        "colors": simple("VertexColor", layer_name="Paint"),
        "colors' alpha": simple("VertexColor", out="Alpha"),
        "attribute": simple("Attribute", out=2, attribute_name="weight"),
        "no attribute": simple("Attribute", attribute_name="absent"),
        "fresnel": simple("Fresnel", {0: 3, 1: simple("VectorMath", {0: color}, operation="NORMALIZE")}),
        "layer fresnel": simple("LayerWeight", {0: color}),
        "layer facing": simple("LayerWeight", {0: color}, "Facing"),
        "normal map": simple("NormalMap", {"Color": color, "Strength": 0.7}),
        "object normal map": simple("NormalMap", {"Color": color}, space="OBJECT"),
        "bump": simple("Bump", {"Height": color, "Distance": 1, "Strength": 0.8}),
        "displacement": simple("Displacement", {"Height": color, "Scale": 1}),
        "vector displacement": simple("VectorDisplacement", {0: color, 2: 1}, space="OBJECT"),
    }


def tile(index, make):
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 1.0
    at = (2 * (index % ACROSS) + 1.013, -2 * (index // ACROSS) - 1.007, 0)
    obj = build.mesh(
        "Tile", np.c_[corners, corners @ (0.2, -0.1)], [range(4)], at, color=(0.2, 0.4, 0.6, 1), pass_index=3
    )
    obj.scale, data = (1, 1, 1.5), obj.data
    obj["own"], data["of data"] = (0.1 * index % 1, 0.5), (0.1, 0.2, 0.3, 0.4)
    for name, values in (("First", corners / 2 + 0.5), ("Second", corners[::-1] * 0.3)):
        data.uv_layers.new(name=name).uv.foreach_set("vector", values.astype("f4").ravel())
    data.color_attributes.new("Paint", "FLOAT_COLOR", "CORNER").data.foreach_set("color", np.linspace(0, 1, 16) ** 2)
    data.color_attributes.render_color_index = 0
    data.attributes.new("weight", "FLOAT", "POINT").data.foreach_set("value", [0.1, 0.5, 0.9, 0.3])

    def shader(t):
        """It shines to the camera alone, and halved about a half, so that negative values show."""
        shown = node(t, "VectorMath", {0: make(t), 1: (0.25,) * 3, 2: (0.5,) * 3}, operation="MULTIPLY_ADD")
        return node(t, "Emission", {0: node(t, "VectorMath", {0: shown}, operation="ABSOLUTE")})

    data.materials.append(shade(build.material("Case"), shader))
    obj.visible_diffuse = False


@pytest.mark.parametrize(
    "family", [*(pytest.param(x, marks=pytest.mark.backend) for x in (converters, textures)), inputs]
)
def test_each_node_gives_what_it_does_in_cycles(scene, family):
    cases, scene["mood"], scene.frame_current = family(), (0.9, 0.1, 0.4), 3
    rows = -(-len(cases) // ACROSS)
    build.camera((ACROSS, -rows, 5), type="ORTHO", ortho_scale=2 * ACROSS).rotation_euler = (0, 0, 0)
    build.light("SUN", (0, 0, 9), energy=1e-9, use_shadow=False)
    for index, make in enumerate(cases.values()):
        tile(index, make)
    notes, size = [], (SIDE * ACROSS, SIDE * rows)
    ours = api.render(size=size, quality="draft", on_note=notes.append)
    use_cycles(scene, size, 1)
    truth = render_to_array(scene)[..., :3]
    assert not [note for note in notes if "changes with" not in note]
    apart = (np.abs(ours - truth) / np.maximum(truth, 1)).max(2).reshape(rows, SIDE, ACROSS, SIDE)
    # A few pixels of a tile may lie on a step.
    errors = dict(zip(cases, np.quantile(apart[:, 1:-1, :, 1:-1], 0.95, axis=(1, 3)).ravel(), strict=False))
    wrong = {
        name: round(float(error), 3)
        for name, error in errors.items()
        if error > (0.012 if name == "blackbody" else 0.003)
    }
    assert_close(ours, truth, len(wrong), 0, str(wrong))


def test_every_translated_node_has_a_case(scene):
    build.camera((0, 0, 1))
    tree = build.material("All").node_tree
    for make in (converters() | textures() | inputs()).values():
        make(tree)
    # The tests of lamps have two, and those of reflections three. Blender replaces the rest when it opens a file.
    elsewhere = {"TEX_IES", "LIGHT_FALLOFF", "AMBIENT_OCCLUSION", "BEVEL", "TANGENT", "HAIR_INFO"}
    elsewhere |= {"SEPRGB", "SEPHSV", "COMBRGB", "COMBHSV"}
    newer = (
        {"INTEGER_MATH", "BOOLEAN_MATH", "FunctionNodeGetVectorComponent", "INPUT_SCENE_TIME"}
        if bpy.app.version < (5, 3)
        else set()
    )
    assert NODES.keys() - {each.type for each in tree.nodes} == elsewhere | newer
