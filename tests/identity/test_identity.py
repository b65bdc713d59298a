"""What costs a user her stored samples, and what does not."""

import importlib
import json
import shutil
import sys

import pytest
from mgframe_plugins.payoffs import Sign
from support.commands import ROOT, command, strict_json
from support.experiments import PLUGIN, SMALL, kept, stamps

import mgframe
from mgframe._identity import provenance

ONE = SMALL | {"memory": 4}


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture
def released(tmp_path):
    """Folders that 0.1.0 left half-finished."""
    return shutil.copytree(ROOT / "tests" / "stored" / "half-finished", tmp_path / "h")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["built-in", "experiment"])
def test_a_folder_of_the_release_resumes(released, name):
    out, untouched = released / name, contents(released)
    assert "partial" in command("show --all", out).stdout
    assert contents(released) == untouched
    before = stamps(out)
    done = command(f"sweep {name}.toml --json", cwd=released)
    assert "--all" not in done.stderr
    assert kept(before, out) and len(list(out.glob("points/*"))) == 2
    expected = json.loads((released / f"{name}.expected.json").read_text())
    for point, means in zip(strict_json(done.stdout)["points"], expected, strict=True):
        assert {key: point["observables"][key]["mean"] for key in means} == pytest.approx(means)

    before = stamps(out)
    with (released / "plugin.py").open("a") as plugin:
        plugin.write("# a remark\n")
    command(f"sweep {name}.toml", cwd=released)
    assert stamps(out) == before


@pytest.mark.slow
def test_an_edited_plugin_does_not_resume_the_release(released):
    (released / "helper.py").write_text("FACTOR = 3\n")
    assert "2 stored points have other" in command("sweep experiment.toml", cwd=released).stderr
    shown = command("show --all experiment", cwd=released, env={"COLUMNS": "200"}).stdout
    assert "loudest code" in shown and "loudest file" in shown and "1/4 partial" in shown


def test_a_new_version_costs_no_sample(tmp_path, monkeypatch):
    first = mgframe.sweep(SMALL, out=tmp_path)
    before = stamps(tmp_path)
    monkeypatch.setattr(mgframe, "__version__", "9.9")
    assert mgframe.sweep(SMALL, out=tmp_path).to_dict() == first.to_dict()
    assert stamps(tmp_path) == before
    mgframe.sweep(SMALL | {"samples": 4}, out=tmp_path)
    assert kept(before, tmp_path)
    place = next(tmp_path.glob("points/*"))
    later = json.loads((place / "sample-000003.json").read_text())["provenance"]
    assert json.loads((place / f"point-{later}.json").read_text())["provenance"]["mgframe"] == "9.9"


@pytest.mark.slow
def test_edits_of_a_plugin_file(tmp_path):
    def sweep(value=1, factor=1, revision="", remark=""):
        (tmp_path / "helper.py").write_text(f"FACTOR = {factor}\n{remark}")
        (tmp_path / "mine.py").write_text(PLUGIN.format(value=value, revision=revision) + remark)
        settings = ONE | {"plugin": tmp_path / "mine.py", "observe": "mine", "jobs": 1}
        (point,) = mgframe.sweep(settings, out=tmp_path / "out")
        return point["mine"].mean, len(list(tmp_path.glob("out/points/*")))

    assert sweep() == sweep(remark='# why\n"""More."""\n__version__ = "2"\n') == (1, 1)
    with pytest.warns(UserWarning, match="--all"):
        assert sweep(value=2) == (2, 2)
        assert sweep(value=2, factor=3) == (6, 3)
        assert sweep(revision="revision = 1") == (1, 4)
        assert sweep(revision="revision = 1", value="1.0 + 0") == (1, 4)
        assert sweep(revision="revision = 2", value=7) == (7, 5)
    shown = command("show --all", tmp_path / "out").stdout
    assert "mine revision 1" in shown and "mine revision 2" in shown and "mine code" in shown


def test_a_revision_is_not_inherited(tmp_path, monkeypatch):
    class Derived(Sign):
        pass

    def identities():
        provenance._of_class.clear()
        return [provenance.origin_of(payoff).identity for payoff in (Sign(), Derived())]

    before = identities()
    with monkeypatch.context() as patch:
        patch.setattr(Sign, "revision", 2)
        after = identities()
    assert identities() == before
    assert (before[0], after[0]) == ("built-in revision 1", "built-in revision 2")
    assert before[1].startswith("code") and before[1] != after[1]


@pytest.mark.slow
def test_a_module_that_is_edited_while_python_runs(tmp_path, monkeypatch):
    module = tmp_path / "edited_meanwhile.py"
    module.write_text(
        PLUGIN.format(value=1, revision="").replace("from helper import", "FACTOR = 1 #")
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    loaded = importlib.import_module(module.stem)
    module.write_text(module.read_text().replace("FACTOR = 1", "FACTOR = 20"))
    settings = ONE | {"steps": 100, "samples": 2400, "jobs": 2}  # enough for processes
    with pytest.warns(UserWarning, match="has changed since Python imported it"):
        (old,) = mgframe.sweep(settings | {"observe": loaded.Mine}, out=tmp_path / "out")
    with pytest.warns(UserWarning, match="--all"):
        edited = importlib.reload(loaded).Mine
        (new,) = mgframe.sweep(settings | {"observe": edited}, out=tmp_path / "out")
    assert set(old["mine"].samples) == {1} and set(new["mine"].samples) == {20}
    del sys.modules[module.stem]
