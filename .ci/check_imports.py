"""Fail if files import each other in a circle, or if a kernel's cimport points up the layers.

import-linter sees neither: it looks for circles only between packages, and reads no cimport, .pxd
or .pyi. Here a module's .py, .pxd and .pyi are one file, and every import counts, wherever it is.

    python .ci/check_imports.py [ROOT]
"""

import ast
import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from importlinter.api import read_configuration

Graph = dict[str, set[str]]


def module_name(path: Path) -> str:
    return ".".join(path.with_suffix("").parts).removesuffix(".__init__")


def imported_names(path: Path, package: tuple[str, ...]) -> Iterator[str]:
    """The dotted name of each thing that the file imports: a module, or a member of one."""
    text = path.read_text()
    if path.suffix == ".pxd":
        statements = re.findall(r"(?m)^\s*((?:from \S+ )?cimport (?:\([^)]*\)|.*))", text)
        text = "\n".join(re.sub(r"\bcimport\b", "import", each) for each in statements)
    for node in ast.walk(ast.parse(text, path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            prefix = ".".join([*base, *filter(None, [node.module])])
            yield from (f"{prefix}.{alias.name}" for alias in node.names)


def import_graph(source: Path) -> Graph:
    files = [path for path in source.rglob("*") if path.suffix in (".py", ".pyi", ".pxd")]
    graph: Graph = {module_name(path.relative_to(source)): set() for path in files}
    for path in files:
        importer = module_name(path.relative_to(source))
        for name in imported_names(path, path.relative_to(source).parent.parts):
            name = name.removeprefix("cython.cimports.")
            while name and name not in graph:
                name = name.rpartition(".")[0]
            if name and name != importer:  # a kernel cimports its own .pxd
                graph[importer].add(name)
    return graph


def circles(graph: Graph) -> Iterator[str]:
    """Some circle through each group of files that has any."""
    left = {name: sorted(graph[name]) for name in sorted(graph)}
    while True:
        try:
            TopologicalSorter(left).prepare()
            return
        except CycleError as error:
            circle = error.args[1][::-1]
            yield "circle: " + " -> ".join(circle)
            left[circle[0]].remove(circle[1])


def upward_imports(graph: Graph, layers: list[str]) -> Iterator[str]:
    depths = {
        f"hitters.{name}": depth
        for depth, layer in enumerate(layers)
        for name in re.findall(r"\w+", layer)
    }

    def depth_of(module: str) -> int | None:
        return depths.get(".".join(module.split(".")[:2]))

    for importer, names in sorted(graph.items()):
        for name in sorted(names):
            above, below = depth_of(importer), depth_of(name)
            if above is not None and below is not None and below < above:
                yield f"points up the layers: {importer} -> {name}"


def main(root: Path) -> int:
    contracts = read_configuration(str(root / "pyproject.toml"))["contracts_options"]
    layers = next(each["layers"] for each in contracts if each["type"] == "layers")
    graph = import_graph(root / "src")
    faults = [*circles(graph), *upward_imports(graph, layers)]
    print("\n".join(faults) or f"{len(graph)} modules: no circle, and no import points up")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent))
