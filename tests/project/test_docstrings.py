"""`help()` explains every argument and result, with an example that runs."""

import dataclasses
import doctest
import inspect
import re

import numpy as np
import pytest
from support.public_api import MADE_BY_MGFRAME

import mgframe
import mgframe.envs
import mgframe.testing

# A type alias and pluggy's marker carry the help of their own packages.
PUBLIC = {
    name: getattr(module, name)
    for module in (mgframe, mgframe.envs, mgframe.testing)
    for name in module.__all__
    if name not in ("Array", "hookimpl")
}


def methods(thing):
    members = vars(thing).items() if inspect.isclass(thing) else ()
    public = {key: v for key, v in members if key[0] != "_" and callable(v)}
    return {key: v for key, v in public.items() if inspect.isroutine(v)}


def unexplained(function, text, with_result=True):
    try:
        signature = inspect.signature(function)
    except ValueError:  # a compiled class
        return []
    names = [name for name in signature.parameters if name != "self" and name[0] != "_"]
    missing = [name for name in names if not re.search(rf"^\s*\**{name}:", text or "", re.M)]
    gives = signature.return_annotation not in (None, "None", signature.empty, "NoReturn")
    if with_result and gives and names and not re.search("Returns:|Yields:", text or ""):
        missing.append("Returns")
    return missing if text else ["everything"]


@pytest.mark.parametrize("name", PUBLIC)
def test_help_explains_arguments_and_results(name):
    thing, missing = PUBLIC[name], {}
    if inspect.isfunction(thing):
        missing[name] = unexplained(thing, thing.__doc__)
    elif name not in MADE_BY_MGFRAME and "__init__" in vars(thing):
        missing[name] = unexplained(thing.__init__, thing.__doc__, with_result=False)
    elif dataclasses.is_dataclass(thing):
        missing[name] = unexplained(thing, thing.__doc__, with_result=False)
    for key, method in methods(thing).items():
        missing[key] = unexplained(method, method.__doc__)
    assert {key: names for key, names in missing.items() if names} == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ">>>" in PUBLIC[name].__doc__
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for thing in (PUBLIC[name], *methods(PUBLIC[name]).values()):
        scope = {"mgframe": mgframe, "np": np, "__name__": "__main__"}
        runner.run(doctest.DocTestParser().get_doctest(thing.__doc__ or "", scope, name, None, 0))
    assert runner.failures == 0
