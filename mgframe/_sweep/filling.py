"""Computes and stores the samples that some points lack."""

import copy
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from mgframe._base.digest import digest
from mgframe._base.errors import PluginError, describe
from mgframe._base.files import jsonable
from mgframe._base.messages import warnings_to_json
from mgframe._identity.points import first_identities
from mgframe._identity.provenance import component_record
from mgframe._identity.shipping import own_hash
from mgframe._measure.checkpoint.saving import Checkpoints
from mgframe._measure.checks.trials import SECONDS, Findings
from mgframe._measure.result import Result
from mgframe._measure.sample import Sample
from mgframe._measure.statistics import Tally
from mgframe._measure.target import decide
from mgframe._parallel.sample_set import SampleSet, trial_of
from mgframe._parallel.workers import Workers
from mgframe._store.folder import Entry, Folder
from mgframe._store.loading import Shown
from mgframe._store.reading import (
    NO_REPEAT_FILE,
    failure_name,
    read_point,
    stored_theory,
    theory_name,
)
from mgframe._store.sample_file import sync_sample, with_checksum, write_sample
from mgframe._store.stored_point import OLD_DEFAULT_CLOSURE, Catalogue, StoredPoint
from mgframe._sweep.experiment import Point
from mgframe._sweep.old_versions import keep_stored_lengths
from mgframe._sweep.parts import sample_cost, share
from mgframe._theory.predict import theory_of, theory_part

# Reading back a larger point would keep finished samples waiting, so it is left to the end.
_READ_AT_ONCE = 1000
_COST_OF_A_SECOND, _BRIEF_SECONDS = 2e10, 0.3


@dataclass(eq=False)
class _Work:
    """Points that share their samples, since they differ only in their number or the theory."""

    stored: StoredPoint
    points: list[Point] = field(default_factory=list)
    #: The samples below this are stored, or on their way, or another part's.
    covered: int = 0
    waiting: int = 0
    tried: set[int] = field(default_factory=set)
    #: These spare reading the samples back: some that were just stored, and the first ones summed.
    fresh: dict[int, Sample] = field(default_factory=dict)
    head: Tally | None = None
    #: For a part of the experiment: the samples that are its own.
    share: Sequence[int] = ()
    #: The cost of the samples that a target will probably need beyond those.
    expected: int = 0


class Filling:
    """`checkpoint` is the seconds between saves. Without `series`, results leave out long ones."""

    def __init__(
        self,
        folder: Folder,
        points: Sequence[Point],
        part: tuple[int, int] | None = None,
        checkpoint: float = 0.0,
        series: bool = True,
    ) -> None:
        self.catalogue, self._is_part = Catalogue([folder]), part is not None
        self._checkpoint, self._series = checkpoint, series
        self._jobs: int | None = None
        self._reads_all = part is None
        self._entries: dict[Point, Entry] = {}
        self._results: dict[Point, Result] = {}
        #: The theory of a game, also as its file, which the points of that game share.
        self._solved: dict[tuple[int, int], tuple[dict[str, Any], bytes]] = {}
        works: dict[StoredPoint, _Work] = {}
        self._work_of: dict[Point, _Work] = {}
        for point in points:
            keep_stored_lengths(point, self.catalogue)
            components, is_new = point.plan.components, not self.catalogue.by_path
            others = set() if is_new else first_identities(point.record, components)
            stored = self.catalogue.find(folder, point.id, others)
            if point.default_closure and stored.has_only_old_default_closure():
                point.theory = theory_of(OLD_DEFAULT_CLOSURE)
            self._work_of[point] = works.setdefault(stored, _Work(stored))
            self._work_of[point].points.append(point)
            entry = Entry(
                id=stored.home.path.name, samples=point.samples, closure=str(point.theory)
            )
            if point.asked:
                entry["asked"] = point.asked
            self._entries[point] = entry | (
                {"target_error": dict(point.targets)} if point.targets else {}
            )
        wanted = {work.points[0].plan: self._wanted(work) for work in works.values()}
        shares = share(wanted, *part) if part else {p: range(n) for p, n in wanted.items()}
        self._sample_sets: dict[SampleSet, _Work] = {}
        self._brief: dict[tuple[int, ...], SampleSet] = {}
        for work in works.values():
            work.share = shares[work.points[0].plan]
            self._new_sample_set(work, work.share)

    @property
    def sample_sets(self) -> list[SampleSet]:
        return list(self._sample_sets)

    def to_do(self, point: Point) -> list[float]:
        """The fraction that is left of each sample that it lacks."""
        work = self._work_of[point]
        return [1 - (work.stored.progress(i) or 0) for i in work.tried if i < point.samples]

    def count_stored(self) -> int:
        """The samples of these points that have a file, whoever computed them."""
        return sum(i < e["samples"] for point, e in self.shown() for i in point.indices())

    def shown(self) -> Shown:
        return [(self._work_of[point].stored, entry) for point, entry in self._entries.items()]

    def enrol(self) -> None:
        for point, entry in self._entries.items():
            self._work_of[point].stored.enrol(point.record, entry)
        for work in self._sample_sets.values():
            self._tidy_checkpoints(work)

    def _tidy_checkpoints(self, work: _Work) -> None:
        """A kill may have left drafts, or the checkpoint of a sample that was just stored."""
        home, files = work.stored.home, work.stored.checkpoint_files()
        stored = work.stored.indices() - work.tried if files else set()
        for index, names in files.items():
            if self._is_part and index not in work.share:
                continue
            if index in stored:
                sync_sample(home.path, index)
            for name in (name for name in names if index in stored or name.startswith(".")):
                (home.path / name).unlink(missing_ok=True)
                home.names.discard(name)

    def _wanted(self, work: _Work) -> int:
        return max(self._entries[point]["samples"] for point in work.points)

    def _new_sample_set(self, work: _Work, indices: Sequence[int]) -> SampleSet:
        if work.stored.indices():
            indices = [index for index in indices if work.stored.sample(index, 0) is None]
        sample_set = SampleSet(work.points[0].plan, indices, survives_crashes=True)
        plan = sample_set.plan
        but_for_seed = id(plan.game), id(plan.observables), plan.burn_in, plan.steps
        has_checkpoints = bool(work.stored.checkpoint_files())
        if but_for_seed in self._brief and not has_checkpoints:
            sample_set.like = self._brief[but_for_seed]
        elif indices and not (has_checkpoints or self._is_worth_saving(sample_set)):
            self._brief[but_for_seed] = sample_set
        elif indices:
            stamp = _checkpoint_stamp(work.points[0])
            sample_set.checkpoints = Checkpoints(
                work.stored.home.path.absolute(), self._checkpoint, stamp
            )
            for index in work.stored.checkpoint_files().keys() & indices:
                sample_set.head_starts[index] = round(
                    sample_set.cost * (work.stored.progress(index) or 0)
                )
        self._sample_sets[sample_set] = work
        work.covered, work.waiting = self._wanted(work), len(indices)
        work.tried.update(indices)
        return sample_set

    def _is_worth_saving(self, sample_set: SampleSet) -> bool:
        """Being ready to save costs a sample about a millisecond. A plugin may take any time."""
        if not self._checkpoint:
            return False
        seconds = sample_cost(sample_set.plan) / _COST_OF_A_SECOND
        is_brief = seconds < min(_BRIEF_SECONDS, self._checkpoint / 10)
        return not (is_brief and sample_set.built_in and sample_set.plan.game.population is None)

    def run(
        self, jobs: int, executor: Executor | None, report: Callable[[float], None], fail_fast: bool
    ) -> list[Result]:
        self._jobs = None if executor else jobs
        for work in list(self._sample_sets.values()):
            if not work.waiting and work.points[0].targets:
                self._finish(work)
        stamps: dict[_Work, str] = {}
        trials = self._trials()
        with Workers([*trials, *self.sample_sets], jobs, executor, report) as workers:
            for sample_set, index, outcome in workers:
                if sample_set in trials:
                    self._note_findings(trials[sample_set], outcome)
                    continue
                work = self._sample_sets[sample_set]
                if work not in stamps:
                    stamps[work] = digest(work.points[0].record["provenance"])
                self._store(work, index, outcome, stamps[work])
                saved = sample_set.checkpoints.path(index) if sample_set.checkpoints else None
                if saved and not isinstance(outcome, BaseException) and saved.exists():
                    sync_sample(work.stored.home.path, index)
                    saved.unlink(missing_ok=True)
                if fail_fast and isinstance(outcome, BaseException):
                    break
                unread = work.covered - len(work.fresh) - (work.head.count if work.head else 0)
                small = unread < _READ_AT_ONCE and not self._is_part
                if not work.waiting and (small or work.points[0].targets):
                    workers.expected -= work.expected
                    if more := self._finish(work):
                        workers.add(more)
                    workers.expected += work.expected
        if self._is_part:
            for work in self._sample_sets.values():
                work.stored.home.refresh()
            # The part that ends last has the whole result to show.
            wanted = sum(entry["samples"] for entry in self._entries.values())
            self._reads_all = self.count_stored() == wanted
        return [self._results.get(point) or self._result(point) for point in self._entries]

    def _trials(self) -> dict[SampleSet, list[_Work]]:
        """One for each game with plugins that has samples to do. The smallest is tried longest."""
        alike: dict[object, list[SampleSet]] = {}
        for sample_set in sorted(self._sample_sets, key=lambda one: one.cost):
            if sample_set.indices and not sample_set.built_in:
                plan = sample_set.plan
                key = plan.game, plan.observables, plan.burn_in, plan.steps
                alike.setdefault(key, []).append(sample_set)
        trials: dict[SampleSet, list[_Work]] = {}
        for same in alike.values():
            trial = trial_of(same[0].plan, SECONDS / len(alike) if trials else SECONDS)
            trials[trial] = [self._sample_sets[one] for one in same]
            for sample_set in same:
                sample_set.trial = trial
        return trials

    def _note_findings(self, works: list[_Work], outcome: Findings | BaseException) -> None:
        """A trial that fails says nothing here: the samples will show that failure."""
        if isinstance(outcome, Findings) and outcome.warnings:
            content = {"names": outcome.names, **warnings_to_json(outcome.warnings)}
            for work in works:
                work.stored.home.keep(NO_REPEAT_FILE, content)

    def _store(self, work: _Work, index: int, outcome: Any, stamp: str) -> None:
        home, failure = work.stored.home, failure_name(index)
        work.waiting -= 1
        if isinstance(outcome, BaseException):
            home.keep(failure, {"sample": index, "reason": describe(outcome)})
            return
        home.names.add(write_sample(home.path, outcome, stamp))
        if failure in home.names:
            (home.path / failure).unlink(missing_ok=True)
        if outcome.series or self._is_part:
            return
        if len(work.fresh) < _READ_AT_ONCE:
            work.fresh[index] = outcome
        if work.covered > _READ_AT_ONCE:
            self._sum_head(work)

    def _sum_head(self, work: _Work) -> None:
        """Take in the next new samples in their order, as far as all of its points want them."""
        head = work.head = work.head or Tally()
        end = min(self._entries[point]["samples"] for point in work.points)
        while (index := head.count) < end and index in work.tried:
            sample = work.fresh.pop(index, None) or work.stored.sample(index)
            if sample is None:
                return
            try:
                head.add(sample)
            except PluginError:  # it is raised again once all samples are stored
                return

    def _finish(self, work: _Work) -> SampleSet | None:
        """Make the points' results, or else a set of the samples that their targets call for."""
        work.expected = 0
        for point in (point for point in work.points if point not in self._results):
            entry = self._entries[point]
            while entry["samples"] <= work.covered:
                result = self._result(point)
                verdict = decide(point.targets, result.observables, result.samples_done)
                if result.partial or verdict.samples <= entry["samples"]:
                    self._results[point] = result
                    break
                entry["samples"] = verdict.samples
                work.expected = max(work.expected, verdict.expected - verdict.samples)
                work.stored.note_request(entry)
        if self._wanted(work) <= work.covered:
            work.fresh, work.head, work.expected = {}, None, 0
            return None
        sample_set = self._new_sample_set(work, range(work.covered, self._wanted(work)))
        work.expected *= sample_set.cost
        return sample_set if sample_set.indices else self._finish(work)

    def _result(self, point: Point) -> Result:
        """Read the point as `load` will, and store its theory so that `load` needs no plugin."""
        work, entry = self._work_of[point], self._entries[point]
        code = component_record(point.theory)["identity"]

        def solve(tally: Tally) -> dict[str, Any]:
            stored = stored_theory(work.stored, entry, tally)
            if stored and stored.get("code") == code and stored["theory"]:
                return stored
            same = id(point.plan.game), id(point.theory)
            if same not in self._solved or "samples_used" in self._solved[same][0]:
                part = jsonable(theory_part(point.plan.game, point.theory, tally, self._jobs))
                self._solved[same] = part | {"code": code}, with_checksum(part | {"code": code})
            solved, file = self._solved[same]
            work.stored.home.keep(theory_name(entry), solved, file)
            return dict(solved)

        only = None if self._reads_all else [i for i in work.share if i < entry["samples"]]
        known = work.fresh, work.tried, only, self._series, copy.deepcopy(work.head)
        return read_point(work.stored, entry, solve, *known)


def _checkpoint_stamp(point: Point) -> str:
    """A plugin may keep its revision through an edit that changes what its state means."""
    components = point.record["provenance"]["components"]
    codes = [own["code"] for own in components if "revision" in own["identity"]]
    return digest([point.id, codes, own_hash()])
