"""How mgframe asks a theory, and what its outputs say about the answer."""

import csv
import io
import runpy

import pytest
from support.commands import command, strict_json

import mgframe

MONTE_CARLO = """
import mgframe

class Sampled(mgframe.Theory):
    seed: int = 0
    effort: float = 1.0

    def predict_using(self, model, *, jobs=1, progress=None):
        progress(0.5)
        return mgframe.Prediction(
            {"c": 0.5 + self.seed / 100, "H": jobs},
            errors={"c": 0.02 / self.effort**0.5},
            density=lambda f: f,
            recurrence=lambda lag: 1 + lag,
        )

@mgframe.hookimpl
def mgframe_components():
    return [Sampled]
"""


class Released(mgframe.Theory):
    """It was written before the new options, and checks none of them."""

    knows = ("learning",)
    answer = mgframe.Prediction({"c": 0.5})

    def predict(self, model):
        return self.answer


class Idle(mgframe.Population):
    def act(self, history, bids):
        pass


def theory(line):
    return command(f"theory {line}").stdout


@pytest.mark.parametrize(
    "rules, known",
    [
        ({"external_bid": 0.5}, "external_bid"),
        ({"comfort": 0.6}, "comfort"),
        ({"tables": "biased:a=0.6"}, "biased"),
        ({"histories": 10}, "histories"),
        ({"population": Idle()}, "idle"),
    ],
)
def test_a_released_theory_is_not_asked_about_new_options(rules, known):
    game = mgframe.Game(**{"agents": 9, "histories": 16} | rules)
    with pytest.raises(mgframe.NotCovered, match="does not know"):
        mgframe.predict(game, closure=Released)
    assert mgframe.predict(game, closure=type("Later", (Released,), {"knows": (known,)})).c == 0.5


def test_a_population_gets_no_built_in_theory_unless_one_knows_it():
    with pytest.raises(mgframe.NotCovered, match="population 'idle'"):
        mgframe.predict(alpha=2, population=Idle())


def test_a_prediction_names_its_closure():
    assert mgframe.predict(alpha=2, closure=Released).closure == "released"
    assert Released.answer.closure is None
    assert mgframe.predict(alpha=2, closure="second-order").closure == "second-order"
    assert "closure='all-orders'" in repr(mgframe.predict(alpha=2, strategies=3))


@pytest.mark.slow
def test_a_plugin_called_best_does_not_become_the_default(tmp_path):
    (tmp_path / "mine.py").write_text(MONTE_CARLO.replace("Sampled", "Best"))
    line = f"--plugin {tmp_path / 'mine.py'} --alpha 2 --json"
    usual, named = (
        strict_json(theory(line + more))["points"][0] for more in ("", " --closure best")
    )
    assert (usual["closure"], named["closure"], named["c"]) == ("all-orders", "best", 0.5)


@pytest.mark.slow
def test_a_monte_carlo_closure_takes_a_seed_an_effort_and_cores(tmp_path):
    (tmp_path / "sampled.py").write_text(MONTE_CARLO)
    line = f"--plugin {tmp_path / 'sampled.py'} --closure sampled --alpha 2 --seed 3 --effort 4"
    document = strict_json(theory(f"{line} --jobs 5 --json"))
    (point,) = document["points"]
    assert document["parameters"]["closure"] == "sampled:seed=3,effort=4"
    assert (point["c"], point["H"], point["errors"]) == (0.53, 5, {"c": 0.01})
    assert point["delta2"]["mean"] == pytest.approx([1 + lag for lag in point["delta2"]["x"]])
    assert "0.530 ± 0.010" in theory(line)
    (row,) = csv.DictReader(io.StringIO(theory(f"{line} --csv")))
    assert (row["c_error"], row["closure_used"]) == ("0.01", "sampled")

    sampled = runpy.run_path(tmp_path / "sampled.py")["Sampled"]
    state = mgframe.predict(alpha=2, closure=sampled(seed=1), effort=4, progress=True)
    assert (state.c, state.errors) == (0.51, {"c": 0.01})
    with pytest.raises(mgframe.InputError, match="takes no seed"):
        mgframe.predict(alpha=2, seed=1)


@pytest.mark.slow
def test_the_command_takes_strategies_and_el_farol():
    three = strict_json(theory("-S 3 --alpha 0.5,2 --history inconsistent-fake --json"))
    assert three["alpha_c"] == pytest.approx(0.825004, abs=1e-6)
    assert [point["ergodic"] for point in three["points"]] == [False, True]
    assert three["points"][1]["c"] == pytest.approx(0.4220, abs=5e-5)
    line = "-N 1000 --alpha 1.024 --tables biased:a=0.62 --comfort 0.6 --history inconsistent-fake"
    assert "0.84008" in theory(line)
    assert "all-orders" in theory(f"{line} --closure all-orders --latex")


@pytest.mark.slow
def test_tables_that_fix_alpha_need_none():
    line = "--tables grand-canonical:n_s=2,n_p=1 --learning threshold:epsilon=0.1"
    (point,) = strict_json(theory(f"{line} --history inconsistent-fake --json"))["points"]
    assert (point["alpha"], point["active"]) == pytest.approx((1 / 3, 0.282565), abs=1e-6)


@pytest.mark.slow
def test_the_command_takes_the_start_and_the_learning_rate():
    line = "--alpha 0.0078125,0.125 --bias 0.2 --learning-rate 2 --spread 0"
    document = strict_json(theory(f"{line} --json"))
    assert document["points"][0]["sigma2"] == pytest.approx(0.027, abs=5e-4)
    (warning,) = document["warnings"]
    assert warning.startswith("at alpha = 0.0078125: the theory has a second")
    assert "depends on the start" in theory(line)


def test_a_theory_plugin_reads_the_start():
    class Echo(mgframe.Theory):
        def predict(self, model):
            return mgframe.Prediction({"c": model.bias + model.spread * model.learning_rate})

    assert mgframe.predict(alpha=1, bias=1, spread=2, learning_rate=3, closure=Echo()).c == 7
