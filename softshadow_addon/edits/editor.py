"""The one writer of the user's data. It refuses what Blender would not keep, and can take back all that it has done."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..errors import Refused
from ..scene.lighting import objects_in
from . import animation, obstacles, transforms

MOST_NAMES = 4  # A remark lists this many, and counts the rest.


class Editor:
    """It makes one tool's changes to one view layer of a scene, and ends with `commit` or `roll_back`."""

    def __init__(self, scene: Any, layer: Any, *, auto_keys: bool = True, is_scratch: bool = False) -> None:
        """A file that `is_scratch` is a temporary copy, in which anything may be changed."""
        self.scene, self.layer = scene, layer
        self.remarks: list[str] = []  # They tell the artist what was left, and what else has changed.
        self._auto_keys, self._is_scratch = auto_keys, is_scratch
        self._journal: list[Callable[[], Any]] = []  # Each entry takes back one change.
        self._keys: list[tuple[tuple[Any, str, int], Any]] = []  # A component of a property, and the whole value.
        self._light_groups: list[str] = []
        self._touched: list[Any] = []  # The light of these objects has changed.
        self._copies: list[tuple[Any, Any]] = []
        self._released: list[Any] = []  # These data blocks have lost a user.

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self._append(self.remarks, text)

    def touch(self, obj: Any) -> None:
        """Notes that an object has changed, if only through its data."""
        self._append(self._touched, obj)

    def insist(self, block: Any) -> None:
        """Refuses unless things can be added to a data block."""
        self._refuse(obstacles.of_block(block))

    def set(self, struct: Any, name: str, value: Any, *, must_last: bool = False, is_move: bool = False) -> None:
        """Sets a property. If animation would overrule that, it says so, or refuses if the change `must_last`."""
        before = plain(getattr(struct, name))
        if not (indices := _changed(before, value)):
            return
        self._refuse(obstacles.of_property(struct, name, indices))
        keyed = animation.keyed_indices(self.scene, struct, name, indices, is_move)
        if keyed is None or (keyed and not self._auto_keys):
            self._refuse(f"{obstacles.label(struct, name)} is animated" * must_last)
            self.remark(f"Animation will overrule {obstacles.label(struct, name)}, unless you key it")
        for other in transforms.ROTATIONS if name == "rotation_mode" else ():  # A new mode converts these.
            self._journal.append(partial(setattr, struct, other, plain(getattr(struct, other))))
        setattr(struct, name, value)
        self._journal.append(partial(setattr, struct, name, before))
        for index in keyed or ():
            self._append(self._keys, ((struct, name, index), plain(getattr(struct, name))))
        if isinstance(before, bpy.types.ID):
            self._append(self._released, before)
        if isinstance(struct.id_data, bpy.types.Object):
            self.touch(struct.id_data)
        elif isinstance(struct, bpy.types.PropertyGroup):  # Cycles' own settings report nothing by themselves.
            struct.id_data.update_tag()

    def place(self, obj: Any, matrix: Matrix, needs: Collection[str], *, is_move: bool = False) -> None:
        """Gives an object a matrix in the world, whatever its parent.

        It refuses as a whole if one of the channels that it `needs` is held, and leaves any other such channel out.
        """
        with self.attempt():
            for name, values in transforms.channels_for(obj, matrix).items():
                try:
                    self.set(obj, name, values, is_move=is_move)
                except Refused:
                    if name.partition("_")[0] in needs:
                        raise

    def set_hidden(self, obj: Any, is_hidden: bool) -> None:
        """Sets an object's eye icon, which belongs to the view layer."""
        if obj.hide_get(view_layer=self.layer) != is_hidden:
            self.insist(self.scene)
            was_selected = obj.select_get(view_layer=self.layer)
            self._journal.append(lambda: obj.select_set(was_selected, view_layer=self.layer))
            obj.hide_set(is_hidden, view_layer=self.layer)
            self._journal.append(lambda: obj.hide_set(not is_hidden, view_layer=self.layer))

    def store(self, block: Any, key: str, value: Any) -> None:
        """Sets one of the add-on's custom properties, or with None removes it."""

        def put(new: Any) -> None:
            if new is not None:
                block[key] = new
            elif key in block:
                del block[key]

        if (before := detached(block.get(key))) != value:
            self.insist(block)
            put(value)
            # Blender 5 gives an older file's properties a hidden twin, whose pointers would keep their blocks alive.
            if twins := hasattr(block, "bl_system_properties_get") and block.bl_system_properties_get():
                twins.pop(key, None)
            self._journal.append(lambda: put(before))
            for each in _blocks_in(before):
                self._append(self._released, each)

    def new(self, blocks: Any, *arguments: Any) -> Any:
        """Adds a data block to one of `bpy.data`'s collections. The caller may fill it in directly."""
        return self._adopt(blocks.new(*arguments))

    def copy(self, block: Any) -> Any:
        """Copies shared data. A copy of linked data would no longer follow its library, so that is refused."""
        self.insist(block)
        copy = self._adopt(block.copy())
        self._append(self._copies, (copy, block))
        self.remark(f"Others use {obstacles.describe(block)} too, so the change is in a copy, '{copy.name}'")
        return copy

    def origin_of(self, block: Any) -> Any:
        """Returns what this editor has copied a block from, or else the block itself."""
        return next((self.origin_of(origin) for copy, origin in self._copies if copy == block), block)

    def add_collection(self, name: str) -> Any:
        self.insist(self.scene)
        self.scene.collection.children.link(collection := self.new(bpy.data.collections, name))
        return collection

    def add_light_group(self, name: str) -> None:
        """Blender 4.2 cannot remove one again, so it is added by `commit`."""
        if name not in (*self.layer.lightgroups.keys(), *self._light_groups):
            self.insist(self.scene)
            self._append(self._light_groups, name)

    def insert_node(self, socket: Any, kind: str, label: str, output: int | str = 0) -> Any:
        """Adds a node that feeds a socket. Whatever fed that before now feeds the node's first input."""
        self.insist(obstacles.block_of(socket))
        tree, node = socket.id_data, socket.id_data.nodes.new(kind)
        node.label, node.select, node.parent = label, False, socket.node.parent
        node.location = socket.node.location.x - 200, socket.node.location.y - 160
        if socket.is_linked:
            feed, is_muted = socket.links[0].from_socket, socket.links[0].is_muted
            tree.links.new(feed, node.inputs[0]).is_muted = is_muted
            self._journal.append(lambda: setattr(tree.links.new(feed, socket), "is_muted", is_muted))
        tree.links.new(node.outputs[output], socket)
        self._journal.append(lambda: tree.nodes.remove(node))
        return node

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Takes back the changes of its body if that raises."""
        start = len(self._journal)
        try:
            yield
        except BaseException:
            self._roll_back_to(start)
            raise

    @contextmanager
    def or_remark(self, subject: str) -> Iterator[None]:
        """Makes an attempt, whose refusal is no more than a remark."""
        try:
            with self.attempt():
                yield
        except Refused as cause:
            self.remark(f"{subject} was left: {cause}")

    def roll_back(self) -> None:
        self._roll_back_to(0)

    def commit(self) -> list[str]:
        """Inserts the keyframes, keeps whatever has lost its last user, and returns the remarks."""
        values = {(struct, name): value for (struct, name, _), value in self._keys}
        for struct, name, index in dict(self._keys):
            setattr(struct, name, values[struct, name])  # Blender may have played the old animation since.
            if action := animation.shared_action(struct):
                struct.id_data.animation_data.action = self.copy(action)
            animation.insert_key(self.scene, struct, name, index)
        for name in self._light_groups:
            self.layer.lightgroups.add(name=name)
        for block in (x for x in self._released if not x.users and not isinstance(x, bpy.types.Object)):
            if not block.library:
                block.use_fake_user = True
            fate = f"it stays only in {block.library.name}" if block.library else "it has a fake user"
            self.remark(f"Nothing uses {obstacles.describe(block)} now, so {fate}")
        for scene in bpy.data.scenes if (touched := set(self._touched)) else ():
            shown = set() if scene == self.scene else objects_in(scene)
            if both := [obj for obj in shown if not touched.isdisjoint(_with_carriers(obj))]:
                self.remark(f"The scene '{scene.name}' has {names_of(both)} too, and changes as well")
        self._journal.clear()
        return self.remarks

    def _refuse(self, cause: str) -> None:
        if cause and not self._is_scratch:
            raise Refused(cause)

    def _append(self, items: list[Any], item: Any) -> None:
        items.append(item)
        self._journal.append(items.pop)

    def _adopt(self, block: Any) -> Any:
        self._journal.append(lambda: bpy.data.batch_remove([block]))
        return block

    def _roll_back_to(self, length: int) -> None:
        while len(self._journal) > length:
            self._journal.pop()()


def plain(value: Any) -> Any:
    """Returns a property's value in a form that no longer follows the property."""
    return value if isinstance(value, str | int | float | bpy.types.ID | None) else tuple(value)


def detached(value: Any) -> Any:
    """Returns a custom property as dictionaries and lists."""
    if isinstance(value, list):
        return [detached(each) for each in value]
    return value.to_dict() if hasattr(value, "to_dict") else value.to_list() if hasattr(value, "to_list") else value


def names_of(blocks: Collection[Any]) -> str:
    names = sorted(each.name for each in blocks)
    return ", ".join(names[:MOST_NAMES]) + f" and {len(names) - MOST_NAMES} more" * (len(names) > MOST_NAMES)


def _with_carriers(obj: Any) -> Iterator[Any]:
    """Yields an object, and those that it follows as a child or by a constraint."""
    while obj:
        yield from (obj, *(getattr(each, "target", None) for each in obj.constraints))
        obj = obj.parent


def _changed(before: Any, value: Any) -> list[int]:
    """Returns the components that differ, in Blender's own precision."""
    if isinstance(before, tuple | float):
        return list(np.flatnonzero(np.array(before, np.float32) != np.array(value, np.float32)).tolist())
    return [0] * (before != value)


def _blocks_in(value: Any) -> Iterator[Any]:
    if isinstance(value, bpy.types.ID):
        yield value
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _blocks_in(each)
