"""Changes lamps, materials, worlds and node groups for some of their users, and for no others.

Data is changed where it is if all its users want the same. Otherwise those that agree get a copy between them.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import bpy

from ..errors import Refused
from ..scene.emission import Path
from ..scene.lighting import materials_of
from . import obstacles
from .editor import Editor


@dataclass(frozen=True)
class Change:
    path: Path  # It leads to a node. An empty one means the data block itself.
    write: Callable[[Editor, Any], None]  # It is given that node or block. Two that compare equal do the same.


@dataclass(frozen=True)
class Wish:
    holder: Any  # It is an object for its lamp or its material, the scene for its world, or a group node.
    block: Any
    change: Change


def grant(editor: Editor, wishes: Iterable[Wish]) -> dict[Wish, str]:
    """Makes all the changes or none. It returns the cause for each wish that it has found it must refuse."""
    refused: dict[Wish, str] = {}
    with suppress(Refused), editor.attempt():
        pending = [(wish, wish) for wish in wishes]
        while pending:  # Each turn goes one level deeper into node groups.
            pending = [inner for party in _parties(pending) for inner in _grant_party(editor, party, refused)]
        if refused:
            raise Refused
    return refused


def _parties(pending: list[tuple[Wish, Wish]]) -> list[list[tuple[Wish, Wish]]]:
    """Gathers the wishes of holders that want the same of one block. Each comes with the first wish behind it."""
    by_holder: dict[tuple[Any, Any], list[tuple[Wish, Wish]]] = {}
    for wish, origin in pending:
        by_holder.setdefault((wish.holder, wish.block), []).append((wish, origin))
    parties: dict[Any, list[tuple[Wish, Wish]]] = {}
    for (_, block), own in by_holder.items():
        parties.setdefault((block, frozenset(wish.change for wish, _ in own)), []).extend(own)
    return list(parties.values())


def _grant_party(editor: Editor, party: list[tuple[Wish, Wish]], refused: dict[Wish, str]) -> list[tuple[Wish, Wish]]:
    """Returns the wishes that go on into node groups."""
    try:
        block = own(editor, party[0][0].block, list(dict.fromkeys(wish.holder for wish, _ in party)))
    except Refused as cause:
        refused |= {origin: str(cause) for _, origin in party}
        return []
    origins: dict[Change, list[Wish]] = {}
    for wish, origin in party:
        origins.setdefault(wish.change, []).append(origin)
    tree, deeper = getattr(block, "node_tree", block), []
    for change, behind in origins.items():
        target = tree.nodes[change.path[0]] if change.path else block
        if len(change.path) > 1:
            inner = Wish(target, target.node_tree, replace(change, path=change.path[1:]))
            deeper += [(inner, origin) for origin in behind]
            continue
        try:
            change.write(editor, target)
        except Refused as cause:
            refused |= dict.fromkeys(behind, str(cause))
    return deeper


def own(editor: Editor, block: Any, holders: Sequence[Any]) -> Any:
    """Returns a block that only these holders use: the block itself, or a copy that they now have in its place."""
    for holder in holders:
        if isinstance(holder, bpy.types.Object):
            editor.touch(holder)
    if not _is_shared(block, set(holders)):
        return block
    copy = editor.copy(block)
    if isinstance(block, bpy.types.Material):
        _hand_over_material(editor, holders, block, copy)
        return copy
    for holder in holders:
        if isinstance(block, bpy.types.World):
            for struct, name in _world_pointers(holder, block):
                editor.set(struct, name, copy)
        else:
            editor.set(holder, "data" if isinstance(block, bpy.types.Light) else "node_tree", copy)
    return copy


def _is_shared(block: Any, holders: set[Any]) -> bool:
    if isinstance(block, bpy.types.World):  # Looks are users too, so the count would not do.
        return any(_world_pointers(scene, block) for scene in bpy.data.scenes if scene not in holders)
    if not isinstance(block, bpy.types.Material):
        return bool(block.users - block.use_fake_user > len(holders))
    meshes, slots = (
        _own_meshes(holders),
        [(x, slot) for x in holders for slot in x.material_slots if slot.material == block],
    )
    pointers = {(obj if slot.link == "OBJECT" else obj.data, slot.slot_index) for obj, slot in slots}
    if block.users - block.use_fake_user == sum(owner in holders or owner in meshes for owner, _ in pointers):
        return False  # The count settles the usual case, with no search of the file.
    users = _users(block)
    others = (obj for obj in bpy.data.objects if obj not in holders)
    return any(
        _is_set_by_modifier(x, block, users) or ({x, x.data} & users and block in materials_of(x)) for x in others
    )


def _own_meshes(holders: Iterable[Any]) -> set[Any]:
    """Returns the data of these objects that no other object has."""
    return {
        data for data, count in Counter(x.data for x in holders).items() if data.users - data.use_fake_user == count
    }


def _users(material: Any) -> set[Any]:
    return set(bpy.data.user_map(subset=[material])[material])


def _is_set_by_modifier(obj: Any, material: Any, users: set[Any]) -> bool:
    """An object that points to a material, though not from a slot, has it as a modifier's input."""
    if not obj.modifiers:
        return False
    has_own_slot = any(slot.link == "OBJECT" and slot.material == material for slot in obj.material_slots)
    return bool(_modifier_trees(obj) & users) or (obj in users and not has_own_slot)


def _modifier_trees(obj: Any) -> set[Any]:
    trees = [each.node_group for each in obj.modifiers if each.type == "NODES" and each.node_group]
    for tree in trees:
        trees += {node.node_tree for node in tree.nodes if node.type == "GROUP" and node.node_tree}.difference(trees)
    return set(trees)


def _world_pointers(scene: Any, world: Any) -> list[tuple[Any, str]]:
    pointers = [(scene, "world"), *((layer, "world_override") for layer in scene.view_layers)]
    return [(struct, name) for struct, name in pointers if getattr(struct, name, None) == world]


def _hand_over_material(editor: Editor, holders: Sequence[Any], material: Any, copy: Any) -> None:
    """Where other objects have the same mesh, or it cannot be changed, the slot is linked to the object."""
    meshes, users = _own_meshes(holders), _users(material)
    for obj in holders:
        if material not in materials_of(obj) or _is_set_by_modifier(obj, material, users):
            raise Refused(f"a modifier of '{obj.name}' sets {obstacles.describe(material)}, which others use too")
    for obj in holders:
        for slot in [slot for slot in obj.material_slots if slot.material == material]:
            if obj.data not in meshes or obstacles.of_block(obj.data):
                editor.set(slot, "link", "OBJECT")
            editor.set(slot, "material", copy)
