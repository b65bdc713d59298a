"""Imports run one way."""

import ast
import re

from conftest import ROOT

import mgframe

# Each may import from those before it.
LAYERS = (
    "_base", "_engine", "_components", "_simulation", "_measure", "_parallel", "_theory", "_export",
    "_store", "_sweep", "_run", "_figures", "_kit", "testing",    "_cli", "__main__",
)  # fmt: skip


def imports(node):
    """The dotted names that are imported at run time, also inside functions."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return []
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return [f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names]
    return [name for child in ast.iter_child_nodes(node) for name in imports(child)]


def test_the_framework_imports_only_lower_layers():
    for path in (ROOT / "mgframe").rglob("*.py"):
        layer = path.relative_to(ROOT / "mgframe").parts[0].removesuffix(".py")
        for name in imports(ast.parse(path.read_text())):
            assert not name.startswith(("mgframe_plugins", ".")), (path, name)
            package, target, *_ = f"{name}.".split(".")
            if package == "mgframe" and target in LAYERS:
                assert LAYERS.index(target) <= LAYERS.index(layer), (path, name)
            elif package == "mgframe" and target:
                assert layer == "_cli", (path, name)


def test_plugins_use_only_the_public_api():
    public = {*mgframe.__all__, "native"}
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
