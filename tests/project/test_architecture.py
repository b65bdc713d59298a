"""Imports run one way, and packages keep to each other's plain names."""

import ast
import graphlib
import re
import sys

import pytest
from support.commands import ROOT

import mgframe

# Each may import from those before it.
LAYERS = (
    "_base", "_engine", "_identity", "_model", "_compile", "_simulation", "_measure",
    "_parallel", "_theory", "_analysis", "_export", "_store", "_sweep", "_run", "_figures", "_live",
    "_kit", "testing", "envs", "_cli", "__main__",
)  # fmt: skip


def imports(node, for_annotations=False):
    """The dotted names that are imported, also inside functions."""
    if (
        not for_annotations
        and isinstance(node, ast.If)
        and ast.unparse(node.test) == "TYPE_CHECKING"
    ):
        return []
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return [f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names]
    return [
        name for child in ast.iter_child_nodes(node) for name in imports(child, for_annotations)
    ]


def test_the_framework_imports_only_lower_layers():
    for path in (ROOT / "mgframe").rglob("*.py"):
        layer = path.relative_to(ROOT / "mgframe").parts[0].removesuffix(".py")
        for name in imports(ast.parse(path.read_text()), for_annotations=True):
            assert not name.startswith(("mgframe_plugins", ".")), (path, name)
            package, target, *_ = f"{name}.".split(".")
            if package == "mgframe" and target in LAYERS:
                assert LAYERS.index(target) <= LAYERS.index(layer), (path, name)
            elif package == "mgframe" and target:
                assert layer == "_cli", (path, name)


def modules():
    """Each module's dotted name, and its code."""
    for top, name in ((ROOT, "mgframe"), (ROOT / "plugins", "mgframe_plugins")):
        # A compiled module has a stub. Where there are both, the code comes last and counts.
        for path in [*(top / name).rglob("*.pyi"), *(top / name).rglob("*.py")]:
            parts = path.relative_to(top).with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__"), ast.parse(path.read_text())


@pytest.mark.slow
def test_no_import_circle_hides_in_a_function():
    trees = dict(modules())
    needs = {
        module: {name if name in trees else name.rpartition(".")[0] for name in imports(tree)}
        - {module}
        for module, tree in trees.items()
    }
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) >= len(trees)


@pytest.mark.slow
def test_no_package_uses_the_underscore_members_of_another():
    def is_private(name):
        return re.match(r"_[a-zA-Z]", name) and not name.endswith("_")

    trees, defined, used = dict(modules()), set(), set()
    for module, tree in trees.items():
        package = ".".join(module.split(".")[:2])
        for node in ast.walk(tree):
            match node:
                case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                    defined.add((package, name))
                case ast.Attribute(attr=name, value=ast.Name(id="self"), ctx=ast.Store()):
                    defined.add((package, name))
                case ast.Attribute(attr=name, value=owner) if is_private(name):
                    if ast.unparse(owner) not in sys.stdlib_module_names:
                        used.add((package, name))
                case ast.ImportFrom(module=source, names=names):
                    private = {f"{source}.{n.name}" for n in names if is_private(n.name)}
                    assert private <= trees.keys(), module
    assert sorted(used - defined) == []


def test_plugins_use_only_the_public_api():
    public = {*mgframe.__all__, "native", "envs"}
    for path in [*(ROOT / "plugins").rglob("*.py*"), *(ROOT / "examples").rglob("*.py*")]:
        if path.suffix not in (".py", ".pyx"):
            continue
        text = path.read_text()
        used = set(re.findall(r"\bmgframe\.(\w+)", text))
        if path.suffix == ".py":
            tree = ast.parse(text)
            used |= {n.split(".")[1] for n in imports(tree) if n.startswith("mgframe.")}
            for node in ast.walk(tree):
                if isinstance(node, ast.Attribute) and re.match(r"_[a-z]", node.attr):
                    assert ast.unparse(node.value) == "self", (path, ast.unparse(node))
        assert used <= public, path
