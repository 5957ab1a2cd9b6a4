"""Figures and tables for any paired minutes that `agreement_rows` has judged."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.report.parts import theme
from analysis.report.parts.blocks import Cell, Column, Table
from analysis.report.parts.formats import UNDEFINED, cell, number, p_cell
from analysis.report.parts.glossary import column
from analysis.report.parts.plot import Plot
from analysis.stats.bland_altman import SPREAD
from analysis.stats.equivalence import ALPHA
from analysis.study.results import Key, Results, Row

VERDICTS = (
    "Equivalent: the 90% interval lies inside the margin. Too high or low: outside it. Else inconclusive."
)
# A label for a table row or a line of a plot, with the key (and target) of its results.
Labelled = Sequence[tuple[str, Key]]


def equivalent(results: Results, key: Key) -> bool | None:
    """The verdict of the equivalence test, or None where it cannot be made."""
    p_value = results.at(key, "tost_p").estimate
    return None if p_value is None else p_value < ALPHA


def _group_bias(results: Results, key: Key) -> list[Row]:
    """The bias in per cent of the reference mean, and the ends of its 90% interval."""
    return [results.at(key, f"tost_{name}_percent") for name in ("bias", "low", "high")]


def verdict_cell(results: Results, key: Key, margin: float | None = None) -> Cell:
    verdict = equivalent(results, key)
    if verdict is None:
        return Cell(UNDEFINED, note=results.at(key, "tost_p").note)
    if verdict:
        return Cell("Equivalent", tone="good")
    _, low, high = (row.value for row in _group_bias(results, key))
    margin = margin or results.study.equivalence_margin
    if low > margin or high < -margin:
        return Cell("Too high" if low > 0 else "Too low", tone="bad")
    return Cell("Inconclusive", tone="quiet")


def bias_table(
    results: Results, rows: Labelled, caption: str, first: str, unit: str = "min", means: bool = False
) -> Table:
    """Bias, limits and ICC; with `means`, also the minutes by the cut-points and by the criterion."""
    averages = ("criterion_minutes", "minutes") if means else ()
    differences = ("bias", "loa_lower", "loa_upper")
    columns = [Column(first), *map(column, averages)]
    columns += [column(name, f"{column(name).label} ({unit})") for name in differences]
    body: list[list[Cell | str]] = [
        [
            label,
            *(cell(results.at(key, name), 1) for name in averages),
            *(cell(results.at(key, name), 1, signed=True) for name in differences),
            p_cell(results.at(key, "paired_t_p")),
            cell(results.at(key, "icc_minutes")),
        ]
        for label, key in rows
    ]
    return Table(
        caption, [*columns, column("paired_t_p"), column("icc_minutes")], body, "95% intervals in brackets."
    )


def equivalence_table(results: Results, rows: Labelled, caption: str, first: str) -> Table:
    margin = results.study.equivalence_margin
    columns = [
        Column(first),
        Column(
            "Group bias (%)",
            "The bias in per cent of the reference mean, with its 90% interval.",
            numeric=True,
        ),
        Column(f"Within ±{margin:g}%?", VERDICTS),
        *map(column, ("tost_p", "tost_ratio_p", "equivalence_zone")),
    ]
    body: list[list[Cell | str]] = []
    for label, key in rows:
        bias, low, high = _group_bias(results, key)
        ends = "" if low.estimate is None else f"({number(low.estimate, 1)} to {number(high.estimate, 1)})"
        body.append(
            [
                label,
                Cell(number(bias.estimate, 1, signed=True), bias.estimate, ends, bias.note),
                verdict_cell(results, key),
                p_cell(results.at(key, "tost_p")),
                p_cell(results.at(key, "tost_ratio_p")),
                cell(results.at(key, "equivalence_zone"), 1),
            ]
        )
    return Table(caption, columns, body, "90% intervals in brackets, as the two one-sided tests use.")


def percent_table(results: Results, rows: Labelled, caption: str, first: str) -> Table:
    """Individual error in per cent, and whether it grows with the time measured."""
    percents = ("bias_percent", "loa_lower_percent", "loa_upper_percent")
    body: list[list[Cell | str]] = [
        [
            label,
            number(results.at(key, "mape").participants, 0),
            *(cell(results.at(key, name), 1, signed=True) for name in percents),
            cell(results.at(key, "mape"), 1),
            cell(results.at(key, "bias_slope"), signed=True),
            p_cell(results.at(key, "bias_slope_p")),
        ]
        for label, key in rows
    ]
    people = Column(
        "n", "Participants with some reference time in this class; percentages use only them.", True
    )
    columns = [Column(first), people, *map(column, (*percents, "mape", "bias_slope", "bias_slope_p"))]
    return Table(caption, columns, body, "95% intervals in brackets.")


def equivalence_figure(
    results: Results, rows: Labelled, colour: str, reference: str = "criterion", margin: float | None = None
) -> Plot:
    """Each bias with its 90% interval, over the band of equivalence. A filled mark is equivalent."""
    margin = margin or results.study.equivalence_margin
    points = [[row.estimate for row in _group_bias(results, key)] for _, key in rows]
    figure = theme.figure(
        f"Bias, in % of the {reference} mean (90% interval)",
        height=120 + 38 * len(rows),
        yaxis=theme.listed_down([label for label, _ in rows]),
    )
    fills = [colour if equivalent(results, key) else "white" for _, key in rows]
    marker = {"size": 11, "color": fills, "line": {"color": colour, "width": 2}}
    theme.add_estimates(figure, points, colour, marker=marker, hovertemplate="%{x:+.1f}%<extra></extra>")
    figure.add_vrect(-margin, margin, fillcolor=theme.ACCENT, opacity=0.1, line_width=0, layer="below")
    figure.add_vline(0, line={"color": theme.MUTED, "width": 1}, layer="below")
    figure.add_annotation(x=0, y=1, yref="paper", yanchor="bottom", text=f"±{margin:g}%", showarrow=False)
    return figure


def bland_altman_figure(
    results: Results,
    key: Key,
    pairs: pd.DataFrame,
    colour: str,
    difference: str = "Cut-points − criterion",
    unit: str = "min",
    percent: bool = False,
    suffix: str = "",
) -> Plot:
    """`pairs` has participant, estimate and reference. Limits slope where the trend is significant.

    `suffix` picks another family of limits, such as "_repeated".
    """
    pairs = pairs[pairs["reference"] > 0] if percent else pairs
    estimate, reference = pairs["estimate"].to_numpy(), pairs["reference"].to_numpy()
    means, differences = (estimate + reference) / 2, estimate - reference
    y_unit = "%" if percent else unit
    figure = theme.figure(
        f"Mean of the two ({unit})", f"{difference} ({y_unit})", showlegend=False, margin_r=130
    )
    figure.add_scatter(
        x=means.tolist(),
        y=(100 * differences / reference if percent else differences).tolist(),
        mode="markers",
        marker={"color": colour, "size": 9, "opacity": 0.8, "line": {"color": "white", "width": 1}},
        text=[theme.plain(name) for name in pairs["participant"].tolist()],
        hovertemplate=(
            f"Participant %{{text}}<br>mean %{{x:.1f}}, difference %{{y:+.1f}} {y_unit}<extra></extra>"
        ),
    )
    figure.add_hline(0, line={"color": "#b9c3cc", "width": 1}, layer="below")
    for name, label in {"loa_upper": "Upper limit", "bias": "Bias", "loa_lower": "Lower limit"}.items():
        value = results.at(key, name + "_percent" * percent + suffix).estimate
        if value is not None:
            line = {"color": theme.MUTED, "width": 1.5, "dash": "solid" if name == "bias" else "dash"}
            text = f" {label} {number(value, 1, signed=True)}"
            figure.add_hline(value, line=line, layer="below")
            figure.add_annotation(x=1, xref="paper", xanchor="left", y=value, text=text, showarrow=False)
    if not (percent or suffix) and has_trend(results, key):
        _add_sloped_limits(figure, results, key, np.array([np.nanmin(means), np.nanmax(means)]))
    return figure


def has_trend(results: Results, key: Key) -> bool:
    p_value = results.at(key, "bias_slope_p").estimate
    return p_value is not None and p_value < ALPHA


def _add_sloped_limits(figure: Plot, results: Results, key: Key, ends: np.ndarray) -> None:
    slope, intercept, sd = (
        results.at(key, f"bias_{name}").value for name in ("slope", "intercept", "residual_sd")
    )
    for side in (-1, 0, 1):
        line = {"color": theme.WARM, "width": 1.5, "dash": "dot" if side else "solid"}
        heights = intercept + slope * ends + side * SPREAD * sd
        figure.add_scatter(x=ends.tolist(), y=heights.tolist(), mode="lines", line=line, hoverinfo="skip")
