"""Scores of a derived set on rows that did not shape it, ranked with the study's other sets on those rows."""

from dataclasses import dataclass, replace
from hashlib import sha256

import numpy as np
import pandas as pd

from analysis.readers.tables import label_key
from analysis.stats.estimate import undefined
from analysis.stats.kappa import KAPPAS
from analysis.study.cutpoints import AppliedSet
from analysis.study.facts import Trial
from analysis.study.intensities import MISSING, Bounds, levels
from analysis.study.results import Key, ResultsBuilder
from analysis.workflows.common.sample import Array, Rows, Sample
from analysis.workflows.derive.estimates import Fitted, GroupFit
from analysis.workflows.derive.fitting import Tick
from analysis.workflows.derive.plans import SECTION, Scope
from analysis.workflows.validate.prediction import Levels, Prediction
from analysis.workflows.validate.ranking import rank
from analysis.workflows.validate.recommend import recommend
from analysis.workflows.validate.run import predict
from analysis.workflows.validate.scoring import score, score_all


@dataclass(frozen=True)
class HeldOut:
    prediction: Prediction
    scope: Scope


def assign_folds(people: Rows, participants: int, folds: int, seed: int) -> Rows:
    """The fold of each of a sample's participants: `people` are dealt out at random, the rest get −1."""
    fold = np.full(participants, -1)
    fold[np.random.default_rng(seed).permutation(people)] = np.arange(len(people)) % folds
    return fold


def cross_validate(fitted: Fitted, out: ResultsBuilder, tick: Tick) -> list[HeldOut]:
    """Classify each fold's participants by thresholds fitted without them, and score the pooled rows."""
    entry, scope, people = fitted.plan.entry, fitted.plan.train, fitted.pooled.fitter.people
    if entry.cross_validation == "none":
        return []
    folds = (
        len(people) if entry.cross_validation == "leave_one_out" else min(entry.cross_validation, len(people))
    )
    fold = assign_folds(people, len(scope.sample.participants), folds, out.study.seed)
    level, skipped = np.full(len(scope.sample), MISSING, np.int8), set()
    final = level.copy()
    for part in fitted.classifying:
        skipped |= _classify_folds(fitted, part, fold, level, tick)
        final[part.fitter.rows] = _levels(fitted, part.fitter.values, part.bounds)
    final = np.where(final == MISSING, level, final)
    scheme = "Leave-one-participant-out" if folds == len(people) else f"{folds}-fold"
    key = Key("cross_validation", entry.measure, entry.name, participants=len(people))
    out.add(
        [key.row("folds", folds, f"{scheme}, split by participant"), key.row("folds_skipped", len(skipped))]
    )
    if (level == MISSING).all():
        reason = "No fold gives every threshold: it takes at least two participants, each class in both."
        out.add(key.row(name, undefined(reason)) for name in KAPPAS)
        out.caution(f"It could not be cross-validated. {reason}", SECTION, entry.name)
        return []
    if skipped:
        lost = [rows[level[rows] == MISSING] for rows in (part.fitter.rows for part in fitted.classifying)]
        who = np.unique(scope.sample.participant[np.concatenate(lost)])
        text = (
            f"In {len(skipped):,} of {folds:,} folds the other participants give no threshold for some "
            f"intensity, so {sum(map(len, lost)):,} rows are missing from its held-out scores."
        )
        out.caution(text, SECTION, entry.name, sorted(scope.sample.participants[code] for code in who))
    return [_scored(fitted, "cross_validation", level, scope, f"{scheme} cross-validation", out, final)]


def _classify_folds(fitted: Fitted, part: GroupFit, fold: Rows, level: Levels, tick: Tick) -> set[int]:
    """Fill in `level` for the part's rows. Returns the folds that lack a threshold and stay missing."""
    fitter = part.fitter
    own = fold[fitter.people]
    if part.jackknifed and len(np.unique(own)) == len(own):  # Its intervals took these very fits.
        fit = {name: draws[np.argsort(own)] for name, draws in part.draws.items()}
    else:
        fit = fitter.fit_without(own, tick)
    members, skipped = pd.Series(fitter.rows).groupby(own[fitter.who]).indices, set()
    for position, number in enumerate(np.unique(own).tolist()):
        rows = members[number]
        level[fitter.rows[rows]] = _levels(fitted, fitter.values[rows], fitter.bounds(fit, position))
        if level[fitter.rows[rows[0]]] == MISSING:
            skipped.add(number)
    return skipped


def _levels(fitted: Fitted, values: Array, bounds: Bounds) -> Levels:
    """Rows are classified by all of the set's bounds or not at all, so that classes keep their meaning."""
    if not set(fitted.intensities) <= set(bounds):
        return np.full(len(values), MISSING, np.int8)
    return levels(values, {name: bounds[name] for name in fitted.intensities})


def score_fixed(fitted: Fitted, out: ResultsBuilder) -> list[HeldOut]:
    """Score the final thresholds on their training rows (in-sample) and on the test rows."""
    plan, entry = fitted.plan, fitted.plan.entry
    training = replace(plan.train, rows=plan.usable)
    level = _classify(fitted, training, "training", out)
    if (level != MISSING).any():
        prediction = Prediction(
            "derivation", entry.name, entry.measure, fitted.intensities, level, training.sample
        )
        score(replace(prediction, in_sample=True), out, breakdown=False)
    if plan.test is None or ((level := _classify(fitted, plan.test, "test", out)) == MISSING).all():
        return []
    scheme = "Independent sample" if plan.test.sample is not plan.train.sample else "Test rows"
    return [_scored(fitted, "test", level, plan.test, scheme, out)]


def _classify(fitted: Fitted, scope: Scope, role: str, out: ResultsBuilder) -> Levels:
    entry, sample = fitted.plan.entry, scope.sample
    values, level = sample.values[entry.measure], np.full(len(sample), MISSING, np.int8)
    groups = sample.split(entry.by) if entry.by else {"": np.arange(len(sample))}
    # Another file may spell a group in another case.
    bounds = {label_key(part.group.partition("=")[2]): part.bounds for part in fitted.classifying}
    for group, rows in groups.items():
        rows = rows[scope.rows[rows]]
        level[rows] = _levels(fitted, values[rows], bounds.get(label_key(group.partition("=")[2]), {}))
    if lost := int((scope.rows & ~np.isnan(values) & (level == MISSING)).sum()):
        text = f'{lost:,} {role} rows are not scored: their "{entry.by}" is missing or has no thresholds.'
        out.caution(text, SECTION, entry.name)
    return level


def _scored(
    fitted: Fitted,
    analysis: str,
    level: Levels,
    scope: Scope,
    scheme: str,
    out: ResultsBuilder,
    final: Levels | None = None,
) -> HeldOut:
    entry = fitted.plan.entry
    prediction = Prediction(
        analysis, entry.name, entry.measure, fitted.intensities, level, scope.sample, final=final
    )
    score(prediction, out)
    out.facts.derived[entry.name].held_out.append(Trial(analysis=analysis, scheme=scheme, rows=scope.label))
    return HeldOut(prediction, scope)


def rank_held_out(
    held_out: list[HeldOut], given: list[AppliedSet], sample: Sample, out: ResultsBuilder
) -> list[Prediction]:
    """Return the predictions that cover the whole sample; rank each of the others on its own rows.

    A kappa depends on the rows behind it, so the study's `given` sets are scored afresh on those rows.
    """
    whole, waiting = Scope(sample, np.ones(len(sample), bool)), list(held_out)
    joining, plain_name_free = [], True
    while waiting:
        first = waiting[0]
        together = [each for each in waiting if each.scope.same_as(first.scope)]
        waiting = [each for each in waiting if not each.scope.same_as(first.scope)]
        predictions = [each.prediction for each in together]
        if first.scope.same_as(whole):
            joining = predictions
            continue
        is_test = first.prediction.analysis == "test"
        group = f"{'test' if is_test else 'training'}_rows_of={first.prediction.name}"
        if is_test and plain_name_free:
            group, plain_name_free = "", False
        title = f"{'Test' if is_test else 'Training'} rows: {first.scope.label}"
        rank([*_rivals(given, first.scope, group, out), *predictions], out, title)
        if not (given or out.facts.answer or any(each.scope.same_as(whole) for each in held_out)):
            recommend(predictions, out, title)
    return joining


def _rivals(given: list[AppliedSet], scope: Scope, group: str, out: ResultsBuilder) -> list[Prediction]:
    present = [applied for applied in given if applied.measure in scope.sample.values]

    def rivals(places: list[int], parts: list[ResultsBuilder]) -> list[Prediction | None]:
        found: list[Prediction | None] = []
        for everywhere in (predict(present[place], scope.sample) for place in places):
            level = np.where(scope.rows, everywhere.level, MISSING).astype(np.int8)
            rival = replace(everywhere, analysis="test", level=level, group=group)
            found.append(rival if rival.intensities and rival.usable.any() else None)
        if scored := [(rival, part) for rival, part in zip(found, parts, strict=True) if rival]:
            score_all([rival for rival, _ in scored], [part for _, part in scored], breakdown=False)
        return found

    rows = (scope.sample.table.name, scope.label, sha256(scope.rows.tobytes()).hexdigest(), group)
    return list(filter(None, out.kept_each([("rival", applied, rows) for applied in present], rivals)))
