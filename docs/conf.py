"""Settings of the manual's site, which `make docs` builds from the Markdown pages.

The pages hold nothing that only Sphinx can read. The contents and the generated references are
added here, as the pages are read.
"""

import re
import shutil
from pathlib import Path
from typing import Any

import typer
from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

import mgframe
from mgframe._cli.main import app as commands

project, release = "mgframe", mgframe.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
html_theme = "furo"
html_title = f"mgframe {release}"
html_show_copyright = html_copy_source = False
# Browsers draw MathML themselves, so the site loads nothing from the network.
html_math_renderer = "mathml"


def contents(readme: str) -> str:
    """The README's list of pages, under its own headings."""
    trees = []
    for caption, section in re.findall(r"^### (.+)\n((?:(?!#).*\n)+)", readme, re.M):
        pages = "\n".join(re.findall(r"\]\((\S+)\.md\)", section))
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}\n```")
    return "\n".join(trees)


def python_reference() -> str:
    names = sorted(set(mgframe.__all__) - {"Array", "hookimpl", "testing"}, key=str.lower)
    lines = []
    for name in names:
        if isinstance(getattr(mgframe, name), type):
            lines.append(f".. autoclass:: mgframe.{name}\n   :members:\n")
        else:
            lines.append(f".. autofunction:: mgframe.{name}\n")
    lines += [f".. autofunction:: mgframe.testing.{name}\n" for name in ("check", "games")]
    return "## Every name\n\n```{eval-rst}\n" + "\n".join(lines) + "```"


def command_reference(command: Any, parent: Any = None) -> str:
    context = command.make_context(command.name or "mgframe", [], parent, resilient_parsing=True)
    context.terminal_width = context.max_content_width = 96
    inner = [command.get_command(context, name) for name in getattr(command, "commands", ())]
    own = f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
    return "\n\n".join([own, *(command_reference(each, context) for each in inner)])


def add_generated_text(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "README":
        source[0] += "\n" + contents(source[0])
    elif page == "docs/api":
        source[0] += "\n" + python_reference()
    elif page == "docs/commands":
        source[0] += "\n" + command_reference(typer.main.get_command(commands))


def keep_symbols(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """In a docstring, |q| is an absolute value and not a substitution."""
    for number, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            lines[number] = re.sub(r"`[^`]*`|(\|)", lambda m: "\\|" if m[1] else m[0], line)


def write_mathml(writer: Any, node: nodes.Element) -> None:
    if isinstance(node, nodes.math_block):
        writer.body.append(
            f'<div class="math-wrapper">{convert(node.astext(), display="block")}</div>'
        )
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def write_index(app: Sphinx, failure: Exception | None) -> None:
    if failure is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_generated_text)
    app.connect("autodoc-process-docstring", keep_symbols)
    app.connect("build-finished", write_index)
