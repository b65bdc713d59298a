"""Tables as LaTeX and CSV, and the paragraph on the method."""

import csv
import io
import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.commands import ROOT, command, strict_json

import mgframe
from mgframe._base.setting_text import setting_text
from mgframe._export.latex import latex_table, latex_text

QUICK = {"steps": "100p", "burn_in": "20p", "samples": 3, "closure": "first-order", "jobs": 1}
AWKWARD = r"[a_b] 5% & #1 $x^2$ ~{} \input{x} <é> χ 中 -- *"
# All that a user's text may turn into.
SAFE = re.compile(
    r"""\\[#$%&_]|\$(\\[A-Za-z]+|\\[{}]|[<>|-]|[_^]\d)\$|\\texttt\{\\char34\}|\{[\[*]?\}"""
    r"""|\\(textasciitilde|textasciicircum|ss|o|O|l|L|ae)\{\}|\\[`'^~=."rHvc]\{[A-Za-z]\}"""
)


class Awkward(mgframe.Observable):
    def result(self):
        return {AWKWARD: float(self.window.bid_sums.sum())}


class Tagged(mgframe.Payoff):
    """Its description holds 100% of a $."""

    tag: str

    def value(self, bids):
        return bids


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("results")
    experiment = {"memory": [4, 5, 6], "alpha": [1, 2], "noise": "additive:T=0.25", "seed": 4711}
    mgframe.sweep(experiment | QUICK, out=path)
    return path


@given(st.text())
def test_any_text_stays_text(text):
    written = latex_text(text)
    assert written.isascii() and (written.isprintable() or not written)
    assert not set(SAFE.sub("", written)) & set('\\#$%&_^~{}[*<>|"')


@pytest.mark.parametrize(
    "cell, written",
    [
        ("0.486 ± 0.003", "$0.486(3)$"),
        ("-0.0486 ± 0.0013", "$-0.0486(13)$"),
        ("12.5 ± 2.1", "$12.5(21)$"),
        ("1200 ± 300", r"$1200 \pm 300$"),
        ("-5.68e-07 ± 1.6e-08", r"$-5.68(16)\times10^{-7}$"),
        ("1 ± 0", r"$1 \pm 0$"),
        ("0.48617 ± 0.0003", "$0.48617(30)$"),
        ("-", "--"),
        ("unknown", "unknown"),
    ],
)
def test_numbers(cell, written):
    assert f"\nx & {written} \\\\\n" in latex_table(["a", "b"], [["x", cell]], "")


def test_a_large_table_is_split_and_loses_no_cell():
    rows = [[str(row), *(f"{row}.{column:07}" for column in range(20))] for row in range(100)]
    text = latex_table(["alpha", *"abcdefghijklmnopqrst"], rows, "")
    assert all(text.count(f"${cell}$") == 1 for row in rows for cell in row[1:])
    assert all(part.count("\\\\") <= 41 for part in text.split("\\begin{tabular}"))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_and_fit_the_page(folder, tmp_path):
    runs = [
        mgframe.run(mgframe.Game(N=9, M=3, payoff=Tagged(tag=tag)), observe=Awkward, **QUICK)
        for tag in ("_&", "}%")
    ]
    tables = [mgframe.load(folder), mgframe.Results(runs), mgframe.Results(runs[:1])]
    parts = [re.sub(r"% \\caption", "", results.to_latex()) for results in tables]
    parts += [latex_text(results.method()) for results in tables]
    document = "\n\n".join([r"\documentclass{article}\begin{document}\sloppy", *parts])
    (tmp_path / "a.tex").write_text(document + r"\end{document}")
    line = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "a.tex"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


@pytest.mark.slow
def test_run_gives_its_table_in_each_form():
    line = "run -N 17 -M 4 --steps 200p --samples 3 --seed 1 --jobs 1 --closure first-order"
    c = strict_json(command(line, "--json").stdout)["observables"]["c"]
    (row,) = csv.DictReader(io.StringIO(command(line, "--csv").stdout))
    assert (float(row["c"]), float(row["c_error"])) == (c["mean"], c["error"])
    mean, error = str(mgframe.Estimate(c["mean"], c["error"])).split(" ± ")
    assert f"$c$ & ${mean}$ & ${error}$" in command(line, "--latex").stdout
    assert "either --csv or --latex" in command(line, "--latex", "--csv", status=2).stderr


@pytest.mark.slow
def test_show_gives_latex_and_the_method(folder):
    results = mgframe.load(folder)
    assert command("show --latex", folder).stdout == results.to_latex()
    assert command("show --method", folder).stdout.strip() == results.method()
    assert command("show --extrapolate --latex", folder).stdout.count("\\begin{tabular}") == 2


def test_the_method_states_what_was_done(folder):
    text = mgframe.load(folder).method()
    for fact in (
        "alpha = p/N = 1 and 2", "M = 4, 5 and 6", "N = 9, 17, 33 and 65", "S = 2", "'true'",
        "'additive' with T = 0.25", "first 20p steps", "next 100p steps", "over 3 independent",
        "standard error", "'first-order'", f"mgframe {mgframe.__version__}", "seed 4711",
    ):  # fmt: skip
        assert fact in text
    game = mgframe.Game(N=9, M=3, payoff=Tagged(tag="x"), external_bid=0.5)
    text = mgframe.Results([mgframe.run(game, **QUICK)]).method()
    assert "'tagged' with tag = x (its description" in text and "external bid is 0.5" in text


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("manifest", sorted(ROOT.glob("tests/stored/**/mgframe.json")))
def test_the_folders_of_every_release_have_every_form(manifest):
    results = mgframe.load(manifest.parent)
    assert "tabular" in results.to_latex()
    of_tables = any(point.parameters["population"] == "none" for point in results)
    assert ("The learning rule is" if of_tables else "The population of") in results.method()
    dataset = results.to_xarray(dims="swept")
    assert int(dataset["sigma2"].count()) == sum(p.samples_done > 0 for p in results)


@pytest.mark.parametrize(
    "value, text",
    [
        (1 / 17, "0.05882"),
        (0.12345, "0.12345"),
        (123456.789, "123500"),
        (10**12 + 1, "1000000000001"),
        (f"grand-canonical:producers={1 / 17}", "grand-canonical:producers=0.05882"),
        (f"a:x={1e-7 / 3},file=1.23456789.csv", "a:x=3.333e-08,file=1.23456789.csv"),
    ],
)
def test_settings_have_a_sensible_number_of_digits(value, text):
    assert setting_text(value) == text


class TwoLines(mgframe.Observable):
    def result(self):
        return {"upper\nlower": 1.0}


def test_a_line_break_cuts_no_label():
    how = QUICK | {"seed": 1, "observe": TwoLines}
    assert "lower" in mgframe.Results([mgframe.run(mgframe.Game(N=9, M=3), **how)]).to_latex()
    payoffs = [Tagged(tag="first\nhalf"), Tagged(tag="a\nsecond\nwhole")]
    text = mgframe.sweep({"N": 9, "M": 3, "payoff": payoffs} | how).to_latex()
    tables = text.count("\\begin{tabular}")
    assert text.count("first half") == text.count("a second whole") == tables


@pytest.mark.slow
def test_only_a_chosen_closure_is_named(tmp_path):
    experiment = {"M": [4, 5], "alpha": 2, "history": ["true", "inconsistent-fake"], "seed": 1}

    def texts(out, **closure):
        results = mgframe.sweep(experiment | {"samples": 4} | closure, out=tmp_path / out, jobs=1)
        mgframe.plot(results, y="c", out=tmp_path / "a.svg")
        yield from (repr(results[0]), results._repr_html_(), results.to_latex())
        yield from (results.extrapolate().to_latex(), (tmp_path / "a.svg").read_text())
        yield command("show", tmp_path / out).stdout
        yield command("theory --alpha 2", *(f"--closure={c}" for c in closure.values())).stdout

    assert not [text for text in texts("usual") if re.search("best|exact|all-orders", text)]
    assert all("first-order" in text for text in texts("chosen", closure="first-order"))
