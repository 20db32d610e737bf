"""The import rule: API, `_core`, `_algorithms`, `_kernels`, `_compiler`, one way, with no cycle."""

import ast
import graphlib
import importlib.util

import fastinterp as fi
from fastinterp._core.objects.stored import Stored
from tests.support import ROOT

LAYERS = {"_core": 1, "_algorithms": 2, "_kernels": 3, "_compiler": 4}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "fastinterp").rglob("*.py")
}


def imports_of(module):
    """The modules that it imports anywhere, inside functions too."""
    path, found = FILES[module], set()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{base}.{alias.name}" for alias in node.names)
            found |= {name if name in FILES else base for name in names}
    return found


GRAPH = {module: imports_of(module) & set(FILES) for module in FILES}


def layer(module):
    return LAYERS.get(f"{module}.".split(".")[1], 0)


def test_imports_point_one_way():
    edges = [(user, used) for user in GRAPH for used in GRAPH[user]]
    assert len(edges) > 500
    assert [(a, b) for a, b in edges if layer(b) < layer(a) or b == "fastinterp"] == []


def test_there_is_no_cycle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) == set(FILES)


def folder_graph():
    """Which folders import from which. A module beside the folders stands for itself."""

    def folder(module):
        is_own = FILES[module].stem == "__init__" or module.count(".") == 1
        return module if is_own else module.rpartition(".")[0]

    graph = {folder(module): set() for module in FILES}
    for user, modules in GRAPH.items():
        graph[folder(user)] |= {folder(module) for module in modules} - {folder(user)}
    return graph


def test_there_is_no_cycle_between_folders():
    graph = folder_graph()
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)
    assert "fastinterp.grid" not in graph["fastinterp.scattered"]
    assert "fastinterp.scattered" not in graph["fastinterp.approximation"]


def test_only_the_compiler_uses_numbas_internals():
    users = {m for m in FILES for used in imports_of(m) if used.startswith(("numba.", "llvmlite"))}
    assert {layer(module) for module in users} == {LAYERS["_compiler"]}


def test_kernel_folders_are_named_as_the_apis_are():
    def folders(path):
        return {child.parent.name for child in path.glob("[!_]*/__init__.py")}

    assert folders(ROOT / "fastinterp" / "_kernels") == folders(ROOT / "fastinterp") - {
        "interpolate"  # it has no evaluator of its own
    }
    assert folders(ROOT / "fastinterp" / "_algorithms") < folders(ROOT / "fastinterp")


def test_files_hold_just_the_exported_classes():
    exported = vars(fi.interpolate) | {name: getattr(fi, name) for name in fi.__all__}
    assert Stored._public == {
        item.__name__: item
        for item in exported.values()
        if isinstance(item, type) and issubclass(item, Stored)
    }
