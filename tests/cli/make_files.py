"""Run by Blender or its wheel, for the tests of the command line."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import bpy

build = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "tools/build.py")))
folder = Path(sys.argv[-1])
folder.mkdir()


def save(name, compress=False):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{name}.blend"), copy=True, compress=compress)
    return (folder / f"{name}.blend").read_bytes()


scene = build.empty_scene((64, 36))
build.plane(20)
box = build.box((1, 1, 1), (-1, 0, 0.5))
box.keyframe_insert("location", frame=1)
box.location.x = 1
box.keyframe_insert("location", frame=4)
scene.frame_set(1)
lamp = build.light("AREA", (-3, 1, 4), energy=300)
save("no camera")
build.camera((0, 6, 5)).name = "Back"
build.camera((0, -6, 5))
scene.render.filepath = "//"
script = bpy.data.texts.new("trap.py")
script.write("open('scripts ran', 'w').close()")
script.use_module = True
for name, compress in (("truncated", False), ("truncated zstd", True)):
    content = save("sound", compress)
    (folder / f"{name}.blend").write_bytes(content[: len(content) // 2])
(folder / "text.blend").write_text("not a scene")
(folder / "empty.blend").touch()

lamp.hide_render = True
save("no lights")
lamp.hide_render = False
fog = build.material("Fog")
output = fog.node_tree.nodes["Material Output"]
fog.node_tree.links.remove(output.inputs["Surface"].links[0])
build.feed(output.inputs["Volume"], "ShaderNodeVolumeAbsorption").inputs["Density"].default_value = 20
cloud = build.box((2, 2, 0.5), (-2, 1, 3), "Cloud", material=fog)
save("foggy")
bpy.data.objects.remove(cloud)
material = build.material("Glass")
build.feed(material.node_tree.nodes["Material Output"].inputs["Surface"], "ShaderNodeBsdfGlass")
build.box((0.2, 0.2, 0.2), (0, 2, 1), "=</script><img src=x>灯", material=material)
save("=сцена ' 灯" if sys.platform == "win32" else "=сцена '<b>\" 灯")

lost = build.ball(0.3, (2, 0, 1))
bpy.data.libraries.write(library := str(folder / "library.blend"), {lost})
bpy.data.objects.remove(lost)
with bpy.data.libraries.load(library, link=True) as (_, loaded):
    loaded.objects = ["Ball"]
scene.collection.objects.link(loaded.objects[0])
save("lost library")
Path(library).unlink()
