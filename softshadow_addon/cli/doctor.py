"""`softshadow doctor`"""

from argparse import Namespace

import bpy

from ..errors import WrongGpu
from ..health.doctor import diagnose
from ..scene.render_depsgraph import with_render_depsgraph
from .console import Console


def run(options: Namespace, console: Console) -> int:
    scene = bpy.data.scenes.new("Doctor")  # The open file's may have no camera, or take long to evaluate.
    camera = bpy.data.cameras.new("Doctor")
    scene.camera = bpy.data.objects.new("Doctor", camera)
    scene.collection.objects.link(scene.camera)
    try:
        diagnosis = with_render_depsgraph(scene, lambda _: diagnose())
    finally:
        bpy.data.batch_remove([scene.camera, camera, scene])
    for line in diagnosis.lines:
        console.say(line)
    if diagnosis.failed:
        raise WrongGpu(f"The self-test failed for {', '.join(diagnosis.failed)}")
    return 0
