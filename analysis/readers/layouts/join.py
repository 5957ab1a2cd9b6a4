"""Joining two tables on labels or on time. What finds no partner, and what is used twice, is reported."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from analysis.errors import AmbiguousInput, InputError, Message, listed
from analysis.readers.layouts.columns import quantity
from analysis.readers.layouts.long import Column, Index, LongTable
from analysis.readers.layouts.shelf import check_size
from analysis.readers.missing_codes import codes_in
from analysis.study.base import TableFormat
from analysis.study.layout import REPEATS, LaidOut, LayoutAnswers
from analysis.terms.ids import match_ids, respelt
from analysis.terms.roles import is_private, role_of
from analysis.terms.words import has

_BY_NAME = "Give both tables the same column of ids. The dashboard removes names from a table that has ids."

Floats = NDArray[np.float64]
DAY_S = 86_400
_ZONED = re.compile(r":\d\d(?:[.,]\d+)? ?(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$")
FINER = 0.75  # Rows this much shorter than those of the first table are averaged.


class Pairs(NamedTuple):
    """For each new row: its row of the first table, and the rows `order[low:high]` of the second."""

    left: Index
    order: Index
    low: Index
    high: Index


def join(left: LongTable, right: LongTable, how: LaidOut) -> LongTable:
    """Add the second table's columns to the first."""
    remarks: list[Message] = []
    on = [right.column(column) for column in how.join_on]
    ours, theirs, spelt = _keys(left, right, on, remarks)
    about_people = len(on) == 1 and not how.join_time and not any(map(quantity, right.columns))
    if how.join_time:
        pairs = _by_time(left, right, ours, theirs, how.join_time, remarks)
    else:
        pairs = _by_labels(left, right, ours, theirs, how, about_people)
    alone, counts = pairs.high == pairs.low, pairs.high - pairs.low
    by = " and ".join([*on, *["time"] * bool(how.join_time)])
    if alone.all():
        examples = [
            " / ".join(table.text(column, 1)[0] for column in [*on, *how.join_time[at : at + 1]])
            for at, table in enumerate((left, right))
        ]
        raise InputError(
            f'no row has a partner in {left.name} with the same {by}. One starts with "{examples[0]}" and '
            f'the other with "{examples[1]}".',
            _BY_NAME if any(map(is_private, on)) else "Spell them alike, or leave one of the tables out.",
            file=right.name,
        )
    edges = np.bincount(pairs.low, minlength=len(right) + 1) - np.bincount(
        pairs.high, minlength=len(right) + 1
    )
    uses = edges.cumsum()[: len(pairs.order)]
    unused = np.sort(pairs.order[uses == 0])
    remarks += _unpaired(left, pairs.left[alone & (ours[pairs.left] >= 0)], right, on, by) + _unpaired(
        right, unused, left, on, by
    )
    if not about_people and len(how.join_time) < 3:
        for table, other, times in ((right, left, uses), (left, right, np.bincount(pairs.left))):
            if times.max() > 1:
                remarks.append(
                    Message(
                        f"{(times > 1).sum():,} of its rows were each used for several rows of {other.name} "
                        f"(up to {times.max():,}), since these have the same {by}.",
                        file=table.name,
                    )
                )
    # Measurements that lack a partner stay, as in a table with empty cells.
    extra = unused[:0] if len(on) < 2 or how.join_time else unused[theirs[unused] >= 0]
    rows = np.append(pairs.left, np.full(len(extra), -1))
    check_size(len(rows), len(rows) * (len(left.columns) + len(right.columns)))
    data = {name: column.take(rows) for name, column in left.data.items()}
    for name, column in (right.data | spelt).items():
        if name in how.join_time[1:]:
            continue
        first = np.where(alone, -1, pairs.order[np.minimum(pairs.low, len(pairs.order) - 1)])
        added = (
            _means(right, name, pairs, first)
            if counts.max() > 1 and not role_of(name) and name not in on
            else column.take(first)
        )
        _add(
            data, left, name, Column.chain([added, column.take(extra)]), name in on, right.name, about_people
        )
    joined = left.but(data)
    joined.remarks += right.remarks + remarks
    return joined


def _add(
    data: dict[str, Column],
    left: LongTable,
    name: str,
    new: Column,
    is_key: bool,
    source: str,
    about_people: bool,
) -> None:
    """A column that both tables have becomes one, unless they disagree."""
    if name not in left:
        data[name] = new
        return
    old = data[left.column(name)]
    same = np.isclose(old.numbers, new.numbers) | (np.asarray(old.text) == np.asarray(new.text))
    differing = old.filled & new.filled & ~same
    if is_key or not differing.any():
        data[left.column(name)] = old.otherwise(new)
    elif (quantity(name) and not about_people) or role_of(name) == "mass_kg":
        row = int(differing.argmax())
        raise InputError(
            f"it has {new.text[row]} where {left.name} has {old.text[row]}.",
            "Rename or remove the column in one of them, or leave one of the tables out.",
            file=source,
            column=name,
        )
    else:
        data[
            next(title for number in range(2, len(data) + 3) if (title := f"{name} ({number})") not in data)
        ] = new


def _keys(
    left: LongTable, right: LongTable, on: list[str], remarks: list[Message]
) -> tuple[Index, Index, dict[str, Column]]:
    """A number for each combination of labels, or -1; and the second table's labels, spelt as the first's."""
    key, spelt = np.zeros(len(left) + len(right), np.int64), {}
    for column in on:
        ours, theirs = (_labels(table, column) for table in (left, right))
        same = match_ids(theirs.categories, ours.categories) or _by_numbers(
            theirs.categories, ours.categories
        )
        if differing := [one for one in respelt(same) if re.search(r"\d", one)]:
            cause = f'values of "{column}" were matched to others in {left.name} that are spelt differently.'
            who = (
                tuple(same[one] for one in differing)
                if column == on[0] and role_of(column) != "activity"
                else ()
            )
            remarks.append(Message(cause, file=right.name, participants=who))
        names = [same.get(label, label) for label in theirs.categories]
        spelt[column] = Column.of([*names, ""], np.where(theirs.codes < 0, len(names), theirs.codes))
        places = np.append(pd.Index(list(dict.fromkeys([*ours.categories, *names]))).get_indexer(names), -1)
        codes = np.append(ours.codes, places[theirs.codes])
        known = (key >= 0) & (codes >= 0)
        key = np.where(known, pd.factorize(key * (codes.max() + 2) + codes)[0], -1)
    return key[: len(left)], key[len(left) :], spelt


def _labels(table: LongTable, column: str) -> pd.Categorical:
    if role_of(column) == "date":
        return pd.Categorical(table.times(column, local=True).strftime("%Y-%m-%d"))
    return table.labels(column)


def _by_numbers(ours: pd.Index, theirs: pd.Index) -> dict[str, str]:
    """Where no label matches, "Subject 7" may be the other table's 7, if each table has just one prefix."""
    numbered = []
    for labels in (ours, theirs):
        found = [match for label in labels if (match := re.fullmatch(r"(\D*)(\d+)", label))]
        if len(found) < len(labels) or len({match[1] for match in found}) != 1:
            return {}
        numbered.append({match[2]: match[0] for match in found})
    return {numbered[0][ours]: numbered[1][theirs] for ours, theirs in match_ids(*numbered).items()}


def _by_labels(
    left: LongTable, right: LongTable, ours: Index, theirs: Index, how: LaidOut, about_people: bool
) -> Pairs:
    rows, own = np.arange(len(right)), np.arange(len(left))
    if about_people:  # Somebody who is listed twice alike is one person.
        cells = pd.DataFrame({name: np.asarray(column.text) for name, column in right.data.items()})
        rows = rows[~cells.duplicated().to_numpy()]
    repeated = rows[pd.Series(theirs[rows]).duplicated().to_numpy() & (theirs[rows] >= 0)]
    if len(repeated) and about_people:
        raise InputError(
            f'"{right.text(how.join_on[0])[repeated[0]]}" has a second row with other values, and nothing '
            f"says which rows of {left.name} each belongs to.",
            "Keep one row, or give both tables a column such as the visit.",
            **right.at(int(repeated[0])),
        )
    several = pd.Series(ours[ours >= 0]).duplicated().any()
    if len(repeated) and (how.repeats is None or (how.repeats == "each" and several)):
        raise AmbiguousInput(
            f"several rows have the same {listed(how.join_on)}, and no time or number says which row of "
            f"{left.name} each belongs to.",
            "repeats",
            {key: text for key, text in REPEATS.items() if key != ("each" if several else "order")},
            remedy="Say how they pair in {setting}, or give both tables a time column.",
            setting=LayoutAnswers.setting("repeats"),
            **right.at(int(repeated[0])),
        )
    order = rows[np.argsort(theirs[rows], kind="stable")]
    low, high = (np.searchsorted(theirs[order], ours, side) for side in ("left", "right"))
    high = np.where(ours < 0, low, high)
    if len(repeated) and how.repeats != "mean":
        if how.repeats == "each":
            own = np.repeat(own, np.maximum(high - low, 1))
        # Each site of a long table has its own run of rows.
        sites = [
            left.labels(name).codes[own]
            for name in left.columns
            if role_of(name) == "site" and name not in right
        ]
        turn = pd.Series(own).groupby([ours[own], *sites]).cumcount().to_numpy()
        low, high = np.minimum(low[own] + turn, high[own]), np.minimum(low[own] + turn + 1, high[own])
    return Pairs(own, order, low, high)


def _by_time(
    left: LongTable, right: LongTable, ours: Index, theirs: Index, columns: list[str], remarks: list[Message]
) -> Pairs:
    """A row lasts for its table's usual step. The shorter row pairs with the one that holds its middle."""
    sides = list(zip((left, right, right), columns, strict=False))
    # If both tables state their offsets from UTC, one may be on UTC and the other on the local clock.
    local = not all(_ZONED.search(max(table.text(name, 20))) for table, name in sides)
    starts, times, *ends = (_seconds(table, name, local) for table, name in sides)
    if (np.nanmax(starts) <= DAY_S) != (np.nanmax(times) <= DAY_S):  # One of them has no dates.
        starts, times = starts % DAY_S, times % DAY_S
    step = _step(left, columns[0], ours, starts)
    lengths = (
        (ends[0] - times) % DAY_S if ends else np.full(len(right), _step(right, columns[1], theirs, times))
    )
    # All keys on one line, far enough apart that none reaches another.
    zero = min(np.nanmin(starts), np.nanmin(times))
    span = np.ceil(max(np.nanmax(starts), np.nanmax(times)) - zero + step + np.nanmax(lengths)) + 1
    starts = np.where(ours < 0, np.nan, starts - zero + ours * span)
    times = np.where(theirs < 0, np.nan, times - zero + theirs * span)
    order = np.argsort(times, kind="stable")
    times, lengths = times[order], lengths[order]
    finer = not ends and lengths[0] < FINER * step
    again = np.flatnonzero(np.diff(times) == 0)
    if len(again) > (0.3 * len(times) if finer else 0):
        raise InputError(
            "this time occurs twice for one participant, so the rows cannot be paired.",
            "Give the times their seconds and dates, or give both tables a column such as the visit.",
            **right.at(int(order[again[0] + 1]), columns[1]),
        )
    if finer:
        low, high = (np.searchsorted(times + lengths / 2, edge) for edge in (starts, starts + step))
        cause = f"its rows of about {lengths[0]:.3g} s were averaged over each {step:g} s of {left.name}."
        remarks.append(Message(cause, "Each time was taken as the start of its row.", file=right.name))
    else:
        middles = starts + step / 2
        low = np.maximum(np.searchsorted(times, middles, "right") - 1, 0)
        high = low + ((times[low] <= middles) & (middles < times[low] + lengths[low]))
    return Pairs(np.arange(len(left)), order, low, high)


def _seconds(table: LongTable, column: str, local: bool) -> Floats:
    """Plain numbers are seconds, or minutes if the column says so. A spreadsheet's days are dates."""
    seconds = None
    with suppress(InputError):
        numbers = table.numbers(column)
        if not 25_569 < np.nanmin(numbers, initial=np.inf) <= np.nanmax(numbers, initial=0) < 73_051:
            seconds = numbers * (
                60 if has(f"{column} {table.units[table.column(column)]}", "min|minutes?") else 1
            )
    if seconds is None:
        times = table.times(column, local=local)
        seconds = np.where(times.isna(), np.nan, times.asi8 / 1e6)
    if np.isnan(seconds).all():
        raise table.error("it holds no times to join on.", column=column)
    return seconds


def _step(table: LongTable, column: str, keys: Index, seconds: Floats) -> float:
    sites = [table.labels(name).codes for name in table.columns if role_of(name) == "site"]
    order = np.argsort(seconds, kind="stable")
    steps = pd.Series(seconds[order]).groupby([codes[order] for codes in (keys, *sites)]).diff()
    if not (steps > 0).any():
        raise table.error("its times never advance, so the rows cannot be joined on them.", column=column)
    return round(float(steps[steps > 0].median()), 3)


def _means(table: LongTable, name: str, pairs: Pairs, first: Index) -> Column:
    """The mean of each range of rows. A column of labels takes the first."""
    column = table.data[name]
    taken, values = column.take(first), table.numbers(name, quiet=True) if quantity(name) else column.numbers
    if np.isnan(values).all():
        return taken
    if quantity(name) and (codes := codes_in(values, 999)):
        raise InputError(
            f"{codes[0]:g} cannot be measured, and would be averaged with the other rows.",
            "If it stands for a missing value, list it in {setting}.",
            setting=TableFormat.setting("missing"),
            **table.at(int((values == codes[0]).argmax()), name),
        )
    values = values[pairs.order]
    sums, counts = (
        np.append(0, np.cumsum(each, dtype=np.longdouble))
        for each in (np.nan_to_num(values), ~np.isnan(values))
    )
    count = counts[pairs.high] - counts[pairs.low]
    means = ((sums[pairs.high] - sums[pairs.low]) / np.where(count > 0, count, np.nan)).astype(float).round(9)
    text = pa.array(means, from_pandas=True).cast(pa.string()).fill_null("")
    return Column(pa.chunked_array([text]), means, taken.origin, column.unit)


def _unpaired(table: LongTable, rows: Index, other: LongTable, on: list[str], by: str) -> list[Message]:
    if not len(rows):
        return []
    who = table.labels(on[0])[rows].dropna().unique() if on and role_of(on[0]) != "activity" else []
    cause = (
        f"{len(rows):,} of its {len(table):,} rows found no partner in {other.name} with the same {by}. "
        f"The first is {table.place(int(rows[0]))}."
    )
    return [Message(cause, kind="unpaired", file=table.name, participants=tuple(map(str, who)))]
