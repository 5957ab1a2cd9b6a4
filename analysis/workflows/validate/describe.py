"""What the calibration sample holds, and what is odd about it."""

from itertools import combinations

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.stats.correlation import pearson
from analysis.stats.estimate import Estimate, undefined
from analysis.study.facts import SampleFacts
from analysis.study.intensities import class_codes, class_label, classes
from analysis.study.results import Key, ResultsBuilder, Row
from analysis.terms.ids import people_behind, unlike_the_others
from analysis.workflows.common.activity_means import ActivityMeans
from analysis.workflows.common.characteristics import traits_of
from analysis.workflows.common.columns import Array, clock_seconds
from analysis.workflows.common.people import FEWEST, describe_people
from analysis.workflows.common.sample import Rows, Sample

_MOST_POINTS = 3000
_OTHER_UNIT = 200
_FLAT_ROWS = 3  # Fewer may be equal by chance.
_DISTINCT_ROWS = 5  # Fewer may all repeat by chance.
_MOST_CROSSED = 6  # groups of one column
_MOST_METS = 23  # Beyond elite athletes.


def describe_sample(sample: Sample, out: ResultsBuilder) -> None:
    everyone = np.arange(len(sample))
    for group, rows in [
        ("", everyone),
        *(item for split in sample.groups.values() for item in split.items()),
    ]:
        out.add(_description(sample, group, rows, out))
    out.facts.sample = SampleFacts(
        file=sample.table.name,
        rows_read=len(sample.table),
        participants_read=len(sample.table.labels(sample.calibration.participant).categories),
        layout=getattr(sample.table, "made", ""),
        classes=classes(sample.truth.intensities),
        groups={column: list(split) for column, split in sample.groups.items()},
    )
    out.facts.people.append(describe_people(traits_of(sample), sample.calibration.groups, out))
    _add_mets_by_group(sample, out)
    _add_points(sample, out)
    _check_sample(sample, out)
    _check_measures(sample, out)
    _check_groups(sample, out)
    _check_copies(sample, out)
    _check_times(sample, out)


def _description(sample: Sample, group: str, rows: Rows, out: ResultsBuilder) -> list[Row]:
    def key(measure: str, rows: Rows) -> Key:
        people = np.count_nonzero(np.bincount(sample.participant[rows]))
        return Key("validation", measure, "", group, "", int(people), len(rows))

    truth, whole = sample.truth, key("", rows)
    names = classes(truth.intensities)
    counts = np.bincount(class_codes(truth.level[rows], truth.intensities), minlength=len(names))
    found = [whole.at(target=name).row("count", count) for name, count in zip(names, counts, strict=True)]
    found.append(whole.row("total_minutes", sample.seconds[rows].sum() / 60))
    if truth.mets is not None:
        found += _mean_and_sd(whole, "mets_", truth.mets[rows])
        found += _of_participants(whole, "mets_", sample, truth.mets, rows)
    for name, values in sample.values.items():
        kept = rows[~np.isnan(values[rows])]
        found += _mean_and_sd(key(name, kept), "", values[kept])
        found += _of_participants(key(name, kept), "", sample, values, kept)
        if truth.mets is not None:
            r = pearson(values[kept], truth.mets[kept], sample.participant[kept], out.intervals)
            found.append(key(name, kept).row("pearson_r", r, f"With METs; {out.intervals.method}"))
    return found


def _mean_and_sd(key: Key, prefix: str, values: Array, of: str = "rows") -> list[Row]:
    mean = Estimate(values.mean()) if len(values) else undefined("No row has a value.")
    sd = Estimate(values.std(ddof=1)) if len(values) > 1 else undefined(f"It takes at least two {of}.")
    return [key.row(f"{prefix}mean", mean, f"Of {of}"), key.row(f"{prefix}sd", sd, f"Of {of}")]


def _of_participants(key: Key, prefix: str, sample: Sample, values: Array, rows: Rows) -> list[Row]:
    """The mean and SD of each person's own mean, as papers give them."""
    counts, sums = (np.bincount(sample.participant[rows], weights) for weights in (None, values[rows]))
    means = sums[counts > 0] / counts[counts > 0]
    key = key.at(participants=len(means), rows=len(rows))
    return _mean_and_sd(key, f"{prefix}participant_", means, "participants' means")


def _add_mets_by_group(sample: Sample, out: ResultsBuilder) -> None:
    """The METs of each activity in each group, under "activity=Walking & sex=F"."""
    activity, mets = sample.calibration.activity, sample.truth.mets
    if not activity or mets is None:
        return
    for column, split in sample.groups.items():
        for group, members in split.items() if column != activity and len(split) <= _MOST_CROSSED else ():
            for name, rows in sample.groups[activity].items():
                both, key = np.intersect1d(rows, members, True), Key("validation", group=f"{name} & {group}")
                if len(np.unique(sample.participant[both])) >= FEWEST:
                    out.add(_of_participants(key, "mets_", sample, mets, both))


def _add_points(sample: Sample, out: ResultsBuilder) -> None:
    """Points to draw: each person's mean in each activity, or else the rows; thinned if many."""
    truth, people, means = sample.truth, np.array(sample.participants, object), ActivityMeans(sample)
    mets = np.full(len(sample), np.nan) if truth.mets is None else truth.mets
    for name, values in sample.values.items():
        known = ~np.isnan(values)
        if sample.activity is None:
            who, shown, activity = sample.participant, known, np.full(len(sample), "", object)
            points = {"value": values, "mets": mets, "level": truth.level}
        else:
            points = {"value": means.of(values), "mets": means.of(mets, known)}
            points["level"] = means.median_level(truth.level, known)
            who, shown = means.who, ~np.isnan(points["value"]) & (means.activity >= 0)
            activity = np.array([*sample.activity.categories, ""], object)[means.activity]
        places = np.flatnonzero(shown)
        tables = {"sample_points": places[:: len(places) // _MOST_POINTS + 1]}
        if len(places) >= _MOST_POINTS:
            # Even steps can fall in with the protocol and miss whole activities. Stored bundles hold them.
            tables["random_points"] = np.sort(np.random.default_rng(0).choice(places, _MOST_POINTS, False))
        for table, kept in tables.items():
            labels = {"participant": people[who[kept]], "activity": activity[kept]}
            out.detail(
                table, {**labels, **{key: each[kept] for key, each in points.items()}, "measure": name}
            )


def _check_sample(sample: Sample, out: ResultsBuilder) -> None:
    truth, people = sample.truth, len(sample.participants)
    if people == 1:
        out.caution("There is one participant, so there are no intervals and no agreement between people.")
    elif people < 10:
        out.caution(f"With only {people} participants, the intervals are rough and may be too narrow.")
    if unlike := unlike_the_others(sample.participants):
        out.caution(
            "Some ids are unlike the others, but count as participants.",
            remedy="Leave out the rows of any that is no person.",
            participants=unlike,
        )
    if (fewer := people_behind(sample.participants)) < people:
        out.caution(
            f"The {people:,} ids seem to be visits of {fewer:,} people, so the intervals may be too narrow.",
            remedy="Give each person one id, and the visit a column of its own.",
        )
    present = set(np.unique(class_codes(truth.level, truth.intensities)))
    for code, name in enumerate(classes(truth.intensities)):
        if present == {code}:
            out.caution(
                f"The criterion puts every row in one class ({class_label(name)}), so kappa says nothing."
            )
        elif code not in present and len(present) > 1:
            out.caution(
                f"The criterion puts no row in the class {class_label(name)}, so it cannot be tested."
            )
    if truth.mets is not None and (odd := (truth.mets == 0) | (truth.mets > _MOST_METS)).any():
        out.caution(
            f"{odd.sum():,} rows are at 0 or above {_MOST_METS} METs, the first on "
            f"{sample.table.place(int(sample.index[odd].min()))}. They are kept.",
            remedy="Check them for faults.",
            kind="implausible",
        )
    if sample.alternative and (gaps := int((sample.alternative.level < 0).sum())):
        out.caution(f"{gaps:,} rows lack what the second definition needs, and are left out of it.")


def _check_measures(sample: Sample, out: ResultsBuilder) -> None:
    people = np.array(sample.participants, dtype=object)
    for name, values in sample.values.items():
        known = ~np.isnan(values)
        who = sample.participant[known]
        sizes = np.bincount(who, minlength=len(people))
        (least, tops), (lightest, hardest) = (
            _extremes(each[known].astype(float), who, len(people)) for each in (values, sample.truth.level)
        )
        if len(lacking := people[sizes == 0]):
            text = "Some participants have no value at all, so its results rest on the others."
            out.caution(text, about=name, participants=sorted(lacking))
        # g beside mg: among people who moved, the highest values are some thousand times apart.
        moved = (hardest > 0) & (tops > least)
        if moved.any() and (low := moved & (tops < np.quantile(tops[moved], 0.9) / _OTHER_UNIT)).any():
            text = "Some participants' values are hundreds of times smaller than the others', as g beside mg."
            remedy = "Their rows are kept. Check the unit, and give everyone the same one."
            out.caution(text, about=name, participants=sorted(people[low]), remedy=remedy)
        if (flat := (tops == least) & (hardest - lightest > 1) & (sizes >= _FLAT_ROWS)).any():
            text = (
                "Some participants have one and the same value at every intensity. Their rows are kept; "
                "check that the device was recording."
            )
            out.caution(text, about=name, participants=sorted(people[flat]))
    for first, second in combinations(sample.values, 2):
        if np.array_equal(sample.values[first], sample.values[second], equal_nan=True):
            out.caution(
                f'The measures "{first}" and "{second}" are identical.',
                remedy="Was one recording used twice?",
                kind="copy",
            )


def _extremes(values: Array, who: Rows, people: int) -> tuple[Array, Array]:
    """Each participant's lowest and highest value."""
    lowest, highest = np.full(people, np.inf), np.full(people, -np.inf)
    np.minimum.at(lowest, who, values)
    np.maximum.at(highest, who, values)
    return lowest, highest


def _check_groups(sample: Sample, out: ResultsBuilder) -> None:
    for column, split in sample.groups.items():
        if gaps := len(sample) - sum(map(len, split.values())):
            out.caution(
                f'{gaps:,} rows have no value in "{column}". They count in the results for everyone, '
                "but in none of its groups."
            )


def _check_copies(sample: Sample, out: ResultsBuilder) -> None:
    """Rows that were pasted in twice, which would double a participant's minutes."""
    truth = sample.truth
    columns = [sample.participant, truth.level if truth.mets is None else truth.mets, *sample.values.values()]
    rows = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False)
    codes, _ = pd.factorize(rows)
    copies = np.bincount(codes)[codes]
    # Each distinct row adds up to 1, however many copies it has.
    distinct, single = (np.bincount(sample.participant, weights) for weights in (1 / copies, copies == 1))
    doubled = (single == 0) & (distinct.round() >= _DISTINCT_ROWS)
    if doubled.any():
        out.caution(
            "Every row of some participants occurs more than once. All are counted.",
            remedy="Check for a copy.",
            kind="copy",
            participants=sorted(sample.participants[code] for code in np.flatnonzero(doubled)),
        )


def _check_times(sample: Sample, out: ResultsBuilder) -> None:
    calibration = sample.calibration
    if not calibration.time:
        return
    try:
        clock = clock_seconds(sample.table, calibration.time)[sample.index]
    except InputError as error:
        out.caution(f"The times were not checked against the length of a row. {error}")
        return
    order = np.lexsort((clock, sample.participant))
    same_person = np.diff(sample.participant[order]) == 0
    steps = np.diff(clock[order])[same_person]
    if repeats := int((steps == 0).sum()):
        out.caution(
            f"{repeats:,} rows repeat a time that their participant already has. They are all counted."
        )
    steps, row_s = steps[steps > 0], calibration.epoch_s
    if not (row_s and len(steps)):
        return
    usual = float(np.median(steps))
    # Whole activities may have rests between them, so a longer step counts only if it is regular.
    if usual < 0.95 * row_s or (
        usual > 1.05 * row_s and usual <= 60 and np.mean(np.isclose(steps, usual)) > 0.8
    ):
        out.caution(
            f"Rows are {usual:g} s apart, but each is declared to stand for {row_s:g} s. "
            "Minutes and count bounds depend on this.",
            remedy="Check {setting}.",
            setting=sample.calibration.setting("row_s"),
            kind="row_length",
        )
