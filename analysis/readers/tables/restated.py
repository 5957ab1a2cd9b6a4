"""Rows whose values are the mean or SD of the rows above them, whatever they are called."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from analysis.readers.tables.cells import Cells
from analysis.terms.roles import named

Floats = NDArray[np.float64]
_MOST_CELLS = 200_000  # Larger tables are written by programs.
_MOST_SUSPECTS = 500
_FOOT = 60  # Rows at the end that may summarise each activity.
# The largest chance that real rows agree so closely by accident: if they have no label, and if they have.
_BARE, _LABELLED = 1e-2, 1e-6


def restating_rows(
    titles: list[str], columns: Sequence[Cells], rows: NDArray[np.int64], known: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Which rows summarise others, beside those `known` to. A row with an id such as P07 never does."""
    found = np.zeros(len(rows), bool)
    person, activity = (
        [titles.index(title) for title in named(titles, role)[:1]] for role in ("participant", "activity")
    )
    if len(rows) < 4 or len(rows) * len(columns) > _MOST_CELLS:
        return found
    keys = person + activity or [0]
    foot = _FOOT if len(keys) > 1 else 4
    unnumbered = [
        not re.search(r"\d", label) for label in columns[keys[0]].take(rows[-foot:]).text.to_pylist()
    ]
    if not (any(unnumbered) or known.any() or _has_gaps(columns[keys[0]])):
        return found
    labels = [np.asarray(pc.utf8_lower(columns[key].text))[rows] for key in keys]
    bare = np.all([own == "" for own in labels], axis=0)
    suspect = np.append(bare[:-foot], unnumbered)
    # Where ids are given only as they change, so is "Mean".
    suspect |= known[np.maximum.accumulate(np.where(labels[0] == "", 0, np.arange(len(rows))))]
    if not 0 < (suspect := suspect & ~known).sum() <= _MOST_SUSPECTS or len(columns) == len(keys):
        return found
    text = np.column_stack([np.asarray(one.text)[rows] for at, one in enumerate(columns) if at not in keys])
    values = pd.to_numeric([cell.replace(",", ".") for cell in text.flat], errors="coerce").astype(float)
    values = np.where(np.isfinite(values), values, np.nan).reshape(text.shape)
    real, run, chance = ~known, list[int](), 1.0
    for row in np.flatnonzero(suspect).tolist():
        if run and real[run[-1] + 1 : row].any():
            run, chance = [], 1.0
        above = np.setdiff1d(np.flatnonzero(real[:row]), run)
        if len(above) < 3:
            continue
        follows = above[-1] < row - 1
        # All the rows, those since the last summary, those of the last person or activity, and its own.
        groups = [above, above[above > np.flatnonzero(np.append(True, ~real[: above[-1]]))[-1] - 1]]
        for own in labels:
            if len(given := above[own[above] != ""]):
                groups += [above[above >= given[-1]], above[own[above] == (own[row] or own[given[-1]])]]
        least = min(_chance(text[row], values[row], values[group], follows) for group in groups)
        run, chance = ([*run, int(row)], chance * least) if least <= 1 else ([], 1.0)
        if run and chance < (_BARE if bare[run].all() or not real[run[0] - 1] else _LABELLED):
            found[run], real[run] = True, False
    return found


def _has_gaps(cells: Cells) -> bool:
    """Numbers and times are not turned into text for this, which would take longer than reading them."""
    if cells.is_numeric or pa.types.is_temporal(cells.raw.type):
        return cells.raw.null_count > 0
    return bool(pc.any(pc.equal(cells.text, "")).as_py())


def _chance(typed: NDArray[np.str_], row: Floats, group: Floats, follows: bool) -> float:
    """How likely a real row is to agree as well with a summary of the group; infinite if this one does not.

    Each column gives the step of its last decimal over the group's SD. An SD only `follows` another summary.
    """
    used = ~np.isnan(row) & ((~np.isnan(group)).sum(axis=0) >= 3)
    if not used.any():
        return np.inf
    row, group = row[used], group[:, used]
    decimals = np.array([len(re.sub(r"^[^.,]*[.,]?", "", cell)) for cell in typed[used]])
    step = 10.0 ** -np.minimum(decimals, 6)
    with np.errstate(all="ignore"):
        count, total = (~np.isnan(group)).sum(axis=0), np.nansum(group, axis=0)
        sd = np.sqrt(np.nansum((group - total / count) ** 2, axis=0) / (count - 1))
        spreads = [sd, sd * np.sqrt(1 - 1 / count), sd / np.sqrt(count)] if follows else []
        if not any((abs(row - one) <= 0.51 * step).all() for one in (total / count, total, *spreads)):
            return np.inf
        return float(np.minimum(step / sd, 1).prod())
