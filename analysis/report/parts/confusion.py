"""One set's classification: its confusion matrix, what lies behind the cells, and its statistics."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from analysis.report.parts.blocks import Block, Cell, Column, Matrix, Table, Text
from analysis.report.parts.formats import auc_rating, cell, counted, in_sentence, interval, kappa_rating
from analysis.report.parts.glossary import STATISTICS, column
from analysis.report.parts.scored import detail_of
from analysis.stats.classification import RATES
from analysis.stats.kappa import KAPPAS
from analysis.study.intensities import class_label, targets
from analysis.study.results import Key, Results, Row

OVERALL = ("kappa_quadratic", "kappa_linear", "kappa", "icc_class", "accuracy")
_MOST_BEHIND = 60


def counts(results: Results, key: Key, classes: Sequence[str]) -> list[list[int]]:
    return [
        [int(results.at(key.at(target=f"{row}/{column}"), "count").value) for column in classes]
        for row in classes
    ]


def matrix(results: Results, key: Key, classes: Sequence[str], caption: str, opens: bool = True) -> Matrix:
    behind = partial(_behind, results, key, classes) if opens else None
    return Matrix(caption, [class_label(name) for name in classes], counts(results, key, classes), behind)


def _behind(results: Results, key: Key, classes: Sequence[str], row: int, column: int) -> list[Block]:
    at = key.at(target=f"{classes[row]}/{classes[column]}")
    total = int(results.at(at, "count").value)
    blocks: list[Block] = [
        Text(
            f"{counted(total, 'row')}: {in_sentence(classes[row])} by the criterion, "
            f"{in_sentence(classes[column])} by the cut-points."
        )
    ]
    for name, caption in {"activity": "Activities", "participant": "Participants"}.items():
        frame = detail_of(results, f"cells_by_{name}", at)
        if frame is None:
            continue
        labels, sizes = frame[name].to_numpy(object, na_value="(none)"), frame["rows"].to_numpy()
        top = (-sizes).argsort(stable=True)[:_MOST_BEHIND]
        rows: list[list[Cell | str]] = [
            [label, Cell(f"{count:,}", count), f"{count / total:.0%}"]
            for label, count in zip(labels[top], sizes[top].tolist(), strict=True)
        ]
        columns = [Column(name.capitalize()), Column("Rows", numeric=True), Column("Share", numeric=True)]
        note = f"The largest {len(top)} of {len(frame):,}." if len(top) < len(frame) else ""
        blocks.append(Table(caption, columns, rows, note))
    return blocks


def overall_line(row: Row) -> list[Cell | str]:
    """A statistic of the whole matrix: its name, estimate, interval, rating and meaning."""
    label, meaning = STATISTICS[row.statistic]
    rating = kappa_rating(row.estimate) if row.statistic in KAPPAS else ""
    return [label, replace(cell(row, 3), interval=""), interval(row, 3), rating, meaning]


def overall_table(results: Results, key: Key, caption: str) -> Table:
    """The statistics of the whole matrix, with the honest interval beside the textbook one."""
    columns = [
        Column("Statistic"),
        Column("Estimate", numeric=True),
        Column("95% interval", "From how participants differ. Report this one.", numeric=True),
        Column(
            "Textbook interval", "Takes a person's rows as independent, so it is usually too narrow.", True
        ),
        Column("Meaning"),
    ]
    rows: list[list[Cell | str]] = []
    for name in OVERALL:
        label, value, ends, rating, meaning = overall_line(results.at(key, name))
        textbook = interval(results.at(key, f"{name}_independent"), 3)
        rows.append([f"{label} ({rating})" if rating else label, value, ends, textbook, meaning])
    return Table(caption, columns, rows)


def rates_table(results: Results, key: Key, classes: Sequence[str], caption: str, suffix: str = "") -> Table:
    """Each class against the rest. With the suffix `_independent`, the intervals are the textbook ones."""
    rows: list[list[Cell | str]] = []
    for target in targets(classes):
        found = [results.at(key.at(target=target), name + suffix) for name in RATES]
        rows.append([class_label(target), *map(cell, found), auc_rating(found[-1].estimate)])
    rating = Column(
        "Rating", "Balanced accuracy of 0.90 is excellent, 0.80 good, 0.70 fair, and less is poor."
    )
    return Table(caption, [Column("Class"), *map(column, RATES), rating], rows, "95% intervals in brackets.")
