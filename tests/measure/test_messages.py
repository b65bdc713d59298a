"""A message is true, and worth reading."""

import pytest
from support.commands import command

import mgframe
from mgframe._base.messages import Message, kind_of
from mgframe._measure.checks.transient import trace_warnings
from mgframe._measure.plan import make_plan
from mgframe._measure.result import assemble, point_record
from mgframe._measure.sample import measure
from mgframe._measure.statistics import Tally

FAKE = "inconsistent-fake"


def kinds(messages):
    return [kind_of(text) for text in messages]


def run(game, **how):
    return mgframe.run(mgframe.Game(**game), **{"seed": 1, "jobs": 1} | how)


class Fixed(mgframe.Theory):
    c: float = 50.0
    accuracy: float = 0.0
    error: float = 0.0

    def predict(self, model):
        return mgframe.Prediction(
            {"c": self.c},
            warnings=[f"it is approximate at alpha = {model.alpha:g}", "it is made up"],
            accuracy={"c": self.accuracy},
            errors={"c": self.error},
        )


def test_a_note_gives_the_gap_and_no_cause_that_is_only_a_word():
    (note,) = run({"N": 65, "M": 7}, closure=Fixed()).notes
    assert note.kind == "gap" and note.startswith("c is 49.5") and "below the theory" in note


def test_an_error_from_few_samples_is_not_taken_at_its_word():
    found = run({"N": 65, "M": 7})["c"]

    def notes(errors):
        return run({"N": 65, "M": 7}, closure=Fixed(c=found.mean + errors * found.error)).notes

    assert not notes(3.5) and "errors" not in notes(4.5)[0]
    # Among six numbers, chance takes one this far from the truth in 1 of 100 runs.
    six = run({"N": 257, "M": 7})
    assert 4.5 < (six["sigma2"].mean - six.theory["sigma2"]) / six["sigma2"].error < 5.5
    assert not six.notes


def test_an_error_bar_that_rare_samples_can_spoil_is_named():
    # The mean of mu3 over 800 samples is 139.
    small = run({"N": 25, "M": 7}, seed=2)
    assert small["mu3"].mean + 10 * small["mu3"].error < 139
    assert any("mu3 can be far too small" in text for text in small.warnings)
    # That of phi is 0.009, and most samples have none.
    (note,) = run({"N": 101, "M": 4}).notes
    assert "error bar of phi may be too small" in note
    assert not run({"N": 25, "M": 5, "history": FAKE}).warnings


def test_a_theorys_own_error_and_accuracy_count_only_as_far_as_they_reach():
    def notes(**theory):
        return run({"N": 65, "M": 7}, closure=Fixed(c=0.7, **theory)).notes

    assert "within" not in notes(accuracy=0.05)[0]
    assert "within the 40%" in notes(accuracy=0.4)[0]
    assert not notes(error=0.2)


class Constant(mgframe.Observable):
    lowest_true_value = 1.0
    value: float = 1.0

    def result(self):
        return self.value


class One(mgframe.Theory):
    def predict(self, model):
        return mgframe.Prediction({"constant": 1})


@pytest.mark.parametrize("value, expected", [(1.01, []), (0.5, []), (1.05, ["gap"])])
def test_a_tiny_gap_and_a_dip_below_the_bound_get_no_note(value, expected):
    game = {"N": 65, "M": 3}
    assert kinds(run(game, samples=2, closure=One, observe=Constant(value=value)).notes) == expected


def test_samples_that_are_equal_by_chance_prove_no_gap():
    result = run({"N": 51, "M": 9}, samples=2, seed=3)
    assert result["phi"].mean == result["phi"].error == 0 and result.theory["phi"] > 0.01
    assert not result.notes


def test_a_game_that_has_not_equilibrated_gets_no_note_on_each_gap():
    result = run({"N": 257, "M": 8, "history": FAKE, "bias": 30}, burn_in=0, steps="100p")
    assert result["sigma2"].mean > result.theory["sigma2"] + 5 * result["sigma2"].error
    assert kinds(result.warnings) == ["not-equilibrated"] and not result.notes


def test_values_just_off_their_bounds_are_no_outliers():
    result = run({"N": 201, "M": 4}, samples=16)
    assert result["H"].mean < 0 and result["mu2"].mean < 1
    assert "gap" not in kinds(result.notes) and "outliers" not in kinds(result.warnings)


@pytest.mark.slow
def test_a_chance_gap_is_not_blamed_on_anything():
    assert kinds(run({"N": 1053, "M": 6, "history": FAKE}).notes) == ["skewed-samples"]


@pytest.mark.slow
def test_a_number_that_has_its_own_warning_gets_no_note():
    result = run({"N": 129, "M": 7}, observe="chi:field=5")
    assert result["chi"].mean < result.theory["chi"] / 2
    assert any("field 5" in text for text in result.warnings)
    assert not any(note.startswith("chi") for note in result.notes)


@pytest.mark.slow
def test_the_mean_bid_explains_the_gap_in_sigma2_at_few_histories():
    rules = {"tables": "grand-canonical:producers=0.8", "learning": "threshold:epsilon=-0.01"}
    game = {"N": 320, "M": 4, "history": FAKE} | rules
    result = run(game, samples=400, observe="bid-moments", burn_in="200p", steps="400p")
    (note,) = (note for note in result.notes if note.startswith("sigma2"))
    assert "Known cause: sigma2 leaves out the square of the mean bid" in note
    # The cause is true: with the mean bid put back, the gap is gone.
    assert abs(result["A2"].mean - result.theory["sigma2"]) < 3 * result["A2"].error


@pytest.mark.slow
def test_the_theory_does_not_describe_bursts():
    rules = {"tables": "grand-canonical:producers=1/17", "learning": "threshold:epsilon=0.01"}
    game = {"N": 2176, "M": 4, "history": FAKE} | rules
    result = run(game, samples=12, observe="bid-moments", burn_in=131072, steps=262144)
    assert any("does not describe the bursts of a finite game" in note for note in result.notes)
    # Its mean bids are ±0.0002, which makes two groups that do not matter.
    assert "outliers" not in kinds(result.warnings)


@pytest.mark.parametrize("drift, expected", [(0.002, []), (0.02, ["not-equilibrated"])])
def test_a_certain_drift_is_warned_of_only_if_it_matters(drift, expected):
    tally, plan = Tally(), make_plan(mgframe.Game(N=65, M=7), seed=1)
    for index in range(2):
        sample = measure(plan, index)
        sample.drifts["sigma2"] = (drift, 1e-6)
        tally.add(sample)
    result = assemble(point_record(plan), 2, "none", tally, {"theory": None, "warnings": []})
    assert kinds(result.warnings) == expected


def test_noise_without_a_choice_is_not_ignored_silently():
    result = run({"N": 9, "M": 3, "S": 1, "noise": "additive:T=1"}, samples=2)
    assert "unused-noise" in kinds(result.warnings)


def test_round_off_is_not_printed_as_an_error():
    result = run({"N": 3, "M": 4}, samples=2)
    assert "H = 0.333333 ± 0 " in repr(result) and "finite N" not in repr(result)


def test_a_relative_target_is_a_share_of_the_mean():
    result = run({"N": 33, "M": 5}, steps="100p", burn_in="100p", target_error="sigma2=2%")
    assert result.samples_done > 8
    assert 0.01 < result["sigma2"].error / result["sigma2"].mean <= 0.02
    for bad in ("sigma2=%", "sigma2=-1%", "sigma2=1%%"):
        with pytest.raises(mgframe.InputError, match="target error of sigma2"):
            run({"N": 33, "M": 5}, target_error=bad)


def test_a_relative_target_of_a_mean_that_is_zero_is_given_up():
    game = {"N": 33, "M": 3, "history": FAKE}
    result = run(game, steps=500, burn_in=500, observe="bid-moments", target_error="mean_bid=10%")
    assert result.samples_done < 600 and "cannot be told from 0" in result.warnings[-1]


@pytest.mark.slow
def test_a_sweep_prints_one_line_for_each_kind(tmp_path):
    experiment = {"agents": [33, 65], "memory": [5, 6, 7], "history": FAKE, "steps": "30p"}
    results = mgframe.sweep(experiment | {"closure": Fixed, "seed": 1}, out=tmp_path, jobs=1)
    assert all(isinstance(note, Message) for point in results for note in point.notes)
    shown = command("show --columns c", tmp_path)
    for words in ("too short", "approximate", "made up"):
        (line,) = (line for line in shown.stderr.splitlines() if words in line)
        assert "at all 6 points" in line
    assert shown.stdout.count("note: at all 6 points") == 1


def test_a_trace_warns_of_a_transient_and_of_a_locked_history():
    def warned(steps, sample=0, **game):
        game = mgframe.Game(**game)
        block = mgframe.Simulation(game, seed=1, sample=sample).advance(steps)
        return kinds(trace_warnings(game, block.bids, block.histories))

    assert warned(12_800, N=101, M=6) == []
    assert warned(12_800, N=101, M=6, history=FAKE, bias=1000) == ["not-equilibrated"]
    assert "locked" in warned(4000, N=101, M=3, learning="dollar")
