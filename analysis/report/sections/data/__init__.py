"""Was my file understood? The sample, what was dropped, and how measures follow the criterion."""

from functools import partial

from analysis.report.parts import theme
from analysis.report.parts.blocks import (
    Block,
    Cell,
    Column,
    Figure,
    Folded,
    Lead,
    Notices,
    Section,
    Table,
    Text,
    Views,
)
from analysis.report.parts.formats import cautions, cell, counted, joined, number
from analysis.report.parts.glossary import column
from analysis.report.parts.plot import Plot
from analysis.report.sections.data.descriptive import activity_tables, losses_table, people_tables
from analysis.report.sections.data.methods import methods
from analysis.study.criterion import Criterion
from analysis.study.facts import SampleFacts
from analysis.study.intensities import SPANS, class_label
from analysis.study.measures import Measure
from analysis.study.results import Key, Results

_WHOLE = Key("validation")


def section(results: Results) -> Section | None:
    calibration, criterion = results.study.calibration, results.study.criterion
    if not (results.facts.sample and calibration and criterion):
        return None
    blocks: list[Block] = [Lead(_lead(results)), Notices(cautions(results, "data"))]
    if results.facts.sample.layout:
        blocks.append(Text(results.facts.sample.layout))
    blocks += [*people_tables(results), *activity_tables(results, _sample(results), _activities(results))]
    blocks += [losses_table(results, _sample(results))] * bool(results.dropped)
    if _activities(results) and criterion.unit != "label":
        caption = (
            "METs by activity: the mean of the rows, ± one SD. Dotted lines are the bounds of the "
            "intensities."
        )
        blocks.append(
            Figure("mets-by-activity", caption, partial(_mets_figure, results, criterion), main=True)
        )
    blocks.append(Folded("The criterion in each activity and group", [_criterion_table(results)]))
    measures = [results.study.measure(measure.name) for measure in results.study.measures]
    blocks.append(Views("Measure", {each.name: partial(_measure_blocks, results, each) for each in measures}))
    return Section(
        "data", "Data", "Was my file understood?", blocks, *methods(results, calibration, criterion)
    )


def _sample(results: Results) -> SampleFacts:
    assert results.facts.sample
    return results.facts.sample


def _activities(results: Results) -> list[str]:
    calibration = results.study.calibration
    return _sample(results).groups.get((calibration and calibration.activity) or "", [])


def _groups(results: Results) -> list[tuple[str, Key]]:
    activities = _activities(results)
    return [("All rows", _WHOLE)] + [
        (
            group[len(name) + 1 :] if group in activities else group.replace("=", ": ", 1),
            _WHOLE.at(group=group),
        )
        for name, groups in _sample(results).groups.items()
        for group in groups
    ]


def _lead(results: Results) -> str:
    sample, whole = _sample(results), results.at(_WHOLE, "total_minutes")
    activities = (
        f" in {counted(len(_activities(results)), 'activity', 'activities')}" if _activities(results) else ""
    )
    dropped = [each for each in results.dropped if each.file == sample.file]
    losses = []
    if for_all := sum(each.rows for each in dropped if not each.measure):
        people = (sample.participants_read or 0) - (whole.participants or 0)
        why = "; ".join(
            f"{each.reason[0].lower()}{each.reason[1:]}: {each.rows:,}"
            for each in dropped
            if not each.measure
        )
        whose = f", among them all those of {counted(people, 'participant')}" * (people > 0)
        losses.append(f"{counted(for_all, 'row')} dropped ({why}){whose}")
    gaps = [each for each in dropped if each.measure]
    if len(gaps) > 2:
        losses.append(f"up to {counted(max(each.rows for each in gaps), 'row')} missing per measure")
    else:
        losses += [f"{counted(each.rows, 'row')} without {each.measure}" for each in gaps]
    return (
        f"The sample has {counted(whole.participants, 'participant')} and {counted(whole.rows, 'row')} "
        f"({number(whole.estimate, 0)} minutes){activities}, with "
        f"{joined(losses) or 'no row dropped'}."
    )


def _criterion_table(results: Results) -> Table:
    classes = _sample(results).classes
    in_mets = results.get("validation", "mets_mean") is not None
    rows: list[list[Cell | str]] = []
    for label, key in _groups(results):
        size = results.at(key, "total_minutes")
        mets = [cell(results.at(key, f"mets_{name}")) for name in ("mean", "sd") if in_mets]
        counts = [cell(results.at(key.at(target=name), "count"), 0) for name in classes]
        rows.append(
            [label, Cell(number(size.participants, 0), size.participants), cell(size, 0), *mets, *counts]
        )
    names = ["Participants", "Minutes", *["METs, mean", "SD"] * in_mets, *map(class_label, classes)]
    columns = [Column("Rows of"), *(Column(name, numeric=True) for name in names)]
    return Table("The criterion, and the rows in each class", columns, rows)


def _measure_blocks(results: Results, measure: Measure) -> list[Block]:
    in_mets = results.get("validation", "mets_mean") is not None
    rows: list[list[Cell | str]] = [
        [
            label,
            *(cell(results.at(key.at(measure=measure.name), name), None) for name in ("mean", "sd")),
            *[cell(results.maybe(key.at(measure=measure.name), "pearson_r"))] * in_mets,
        ]
        for label, key in _groups(results)
    ]
    columns = [
        Column("Rows of"),
        Column(f"Mean ({measure.unit_label})", numeric=True),
        Column("SD", numeric=True),
    ]
    table = Table(
        f"{measure.name}: size, and correlation with METs", columns + [column("pearson_r")] * in_mets, rows
    )
    if results.detail("sample_points") is None:
        return [table]
    point = "one participant's mean in one activity" if _activities(results) else "one row"
    caption = f"{measure.name} against the criterion. A point is {point}; at most 3,000 are drawn."
    figure = Figure("measure-against-criterion", caption, partial(_scatter, results, measure), main=True)
    return [figure, Folded("Means and correlations in each activity and group", [table])]


def _mets_figure(results: Results, criterion: Criterion) -> Plot:
    groups = [(label, key) for label, key in _groups(results) if key.group in _activities(results)]
    groups.sort(key=lambda group: results.at(group[1], "mets_mean").value)
    means, sds = ([results.at(key, f"mets_{name}").estimate for _, key in groups] for name in ("mean", "sd"))
    classes = _sample(results).classes
    usual = [
        max(classes, key=lambda name: results.at(key.at(target=name), "count").value) for _, key in groups
    ]
    labels = theme.listed_down([label for label, _ in groups], wrap=60)
    figure = theme.figure(
        "Intensity (METs)", height=130 + 22 * len(groups), yaxis={**labels, "showgrid": True}
    )
    for name in classes:
        rows = [row for row, found in enumerate(usual) if found == name]
        figure.add_scatter(
            x=[means[row] for row in rows],
            y=rows,
            error_x={"array": [sds[row] for row in rows], "width": 0},
            mode="markers",
            name=f"Mostly {class_label(name).lower().replace('mvpa', 'MVPA')}",
            marker={"color": theme.CLASS_COLOURS[name], "size": 10},
            hovertemplate="%{x:.2f} METs<extra></extra>",
        )
    for bound in criterion.bounds.values():
        figure.add_vline(bound.value, line={"color": theme.MUTED, "width": 1, "dash": "dot"})
    return figure.update_xaxes(rangemode="tozero")


def _scatter(results: Results, measure: Measure) -> Plot:
    tables = (results.detail(name, measure=measure.name) for name in ("random_points", "sample_points"))
    points = max((table for table in tables if table is not None), key=len)
    in_mets = points["mets"].notna().any()
    figure = theme.figure(measure.label, "Intensity (METs)" if in_mets else "Observed class", height=420)
    for name in _sample(results).classes:
        part = points[points["level"].astype(int).between(*SPANS[name])]
        figure.add_scatter(
            x=part["value"].tolist(),
            y=part["mets"].tolist() if in_mets else [class_label(name)] * len(part),
            mode="markers",
            name=class_label(name),
            marker={"color": theme.CLASS_COLOURS[name], "size": 6, "opacity": 0.6},
            text=[
                theme.plain(f"Participant {who} {what}")
                for who, what in part[["participant", "activity"]].to_numpy(object, na_value="").tolist()
            ],
            hovertemplate="%{text}<br>%{x:.4~g}, %{y:.3~g}<extra></extra>",
        )
    return figure
