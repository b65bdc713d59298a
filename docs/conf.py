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
from sphinx.ext.napoleon import Config, GoogleDocstring

import mgframe
from mgframe._cli.main import app as commands

project, release = "mgframe", mgframe.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_theme = "furo"
html_title = f"mgframe {release}"
html_show_copyright = html_copy_source = False
# A page that is opened as a file may not fetch the others.
html_show_search_summary = False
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
    context.terminal_width = context.max_content_width = 86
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


def read_docstring(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    # Sphinx's own reading would take the words before any colon for the name of a type.
    sections = Config(napoleon_custom_sections=["Returns", ("Attributes", "params_style")])
    lines[:] = GoogleDocstring(lines, sections, what="function").lines()
    # |q| is an absolute value, and not a substitution.
    for number, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            lines[number] = re.sub(r"`[^`]*`|(\|)", lambda m: "\\|" if m[1] else m[0], line)


def write_mathml(writer: Any, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    # Browsers would put space around / and |, as they do around +.
    mathml = re.sub(r"(?=>&#x000(2F|7C);</mo>)", ' lspace="0" rspace="0"', mathml)
    mathml = mathml.replace("<mover>", '<mover accent="true">')  # or a bar is too faint to see
    block = '<div class="math-wrapper" style="padding: 0.4em 0">{}</div>'
    writer.body.append(block.format(mathml) if is_block else mathml)
    raise nodes.SkipNode


def write_index(app: Sphinx, failure: Exception | None) -> None:
    if failure is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_generated_text)
    app.connect("autodoc-process-docstring", read_docstring)
    app.connect("build-finished", write_index)
