"""The card that shows the calibration files, what Cutlab made of them, and how to correct that."""

from typing import TYPE_CHECKING, Any

from dash import Dash, Input, Output, dcc, html

from analysis.errors import AmbiguousInput, InputError
from analysis.report.parts.blocks import Column, Table, Text
from analysis.study.base import TableFormat
from analysis.study.layout import LayoutAnswers
from dashboard.components.blocks import render
from dashboard.components.forms import Form
from dashboard.components.layout import Component, actions, button, card, folded, grid
from dashboard.components.table_format import choice_between, format_fields, question
from dashboard.components.uploads import dropzone
from dashboard.pages.data import adopt
from dashboard.server import Workspace
from dashboard.storage.exports import LONG_TABLE

if TYPE_CHECKING:
    from analysis.readers import tables

PROMPT = "Drop a calibration table, or all your files at once"
FORMATS = (
    "A workbook, several files, a folder or a zip, as you keep them: CSV, Excel, SPSS, Stata or Parquet."
)
_PREVIEW_COLUMNS = 40


def first_card(workspace: Workspace) -> Component:
    return card(
        "Calibration data",
        dropzone(workspace, "calibration", PROMPT, FORMATS, multiple=True),
        _study_file(workspace),
        template_button(),
        hint="It needs participants, a criterion (METs, VO₂ or observed labels) and accelerometer output.",
    )


def template_button() -> Component:
    label = "No data yet? Get an Excel template"
    return actions(button(label, "get-template", size="compact-sm"), dcc.Download(id="template-file"))


def trouble(workspace: Workspace, error: InputError) -> Component:
    """What stands in place of the screen while the files cannot be read."""
    title = "These data cannot be read yet"
    if isinstance(error, AmbiguousInput) and error.option in LayoutAnswers.model_fields:
        asked = choice_between(error, _answers(workspace), "Cutlab needs to ask")
    else:
        asked = question(error, Form.of(workspace).under("calibration"), title)
    rest = _zones(workspace), _layout_fields(workspace, None, error), _format_fields(workspace)
    return [asked, card(_title(workspace), *rest)]


def table_card(workspace: Workspace, table: "tables.Table") -> Component:
    made, columns = getattr(table, "made", ""), table.columns[:_PREVIEW_COLUMNS]
    rows = list(zip(*(table.text(column, 8 if made else 4) for column in columns), strict=True))
    preview = Table(f"The first rows{' of the long table' * bool(made)}", list(map(Column, columns)), rows)
    address = f"{workspace.url}/download/{LONG_TABLE}"
    whole = html.A("Download the whole long table", href=address, className="button download")
    guess = actions(button("Guess the columns again", "guess-columns"))
    return card(
        _title(workspace),
        render([Text(made)]) if made else None,
        html.Div(render([preview]), className="file-preview"),
        actions(whole) if made else None,
        _layout_fields(workspace, table),
        _format_fields(workspace),
        folded("Another file, or other settings", _zones(workspace), _study_file(workspace), guess),
        hint=(
            f"{len(table):,} rows and {len(table.columns):,} columns. Cutlab has guessed what they hold: "
            "please check."
        ),
    )


def _title(workspace: Workspace) -> str:
    first, *others = adopt.files_of(workspace)
    return f"{first} and {len(others):,} more" if others else first


def _study_file(workspace: Workspace) -> Component:
    return dropzone(workspace, "study", "Load settings from a study file (.toml)", small=True)


def _zones(workspace: Workspace) -> Component:
    labels = {adopt.MORE: "Add files to these", "calibration": "Replace the files and keep the settings"}
    return html.Div([dropzone(workspace, *pair, multiple=True, small=True) for pair in labels.items()])


def _answers(workspace: Workspace) -> Form:
    return Form.of(workspace, "drafts").under("layout", "answers", model=LayoutAnswers)


def _layout_fields(
    workspace: Workspace, table: "tables.Table | None", error: InputError | None = None
) -> Component:
    """Only the fields that could change something for these files."""
    form = _answers(workspace)
    layout = Form.of(workspace).under("calibration", "layout")
    made = layout.get("tables", [])
    titles = [source.name for source in getattr(table, "sources", ())] + layout.get("unused", [])
    titles = titles or [*adopt.files_of(workspace), *filter(None, [error and error.file])]
    joins = len(made) > 1 or form.get("join_on") or form.get("repeats")
    shown = {
        "names": any(len(one["parts"]) > 1 for one in made) or form.get("names"),
        "columns": True,
        "gaps": True,
        "join_on": joins,
        "repeats": joins,
        "skip": len(set(titles)) > 1 or form.get("skip"),
    }
    options = {"join_on": table.columns if table else [], "skip": list(dict.fromkeys(titles))}
    fields = [
        form.field(key, options.get(key), redraws=True, placeholder="None" if key == "skip" else "Detected")
        for key, applies in shown.items()
        if applies
    ]
    answered = any(map(form.get, shown))
    return folded("Correct the layout", grid(*fields), is_open=answered or error is not None)


def _format_fields(workspace: Workspace) -> Component:
    form = Form.of(workspace).under("calibration", "format")
    by_column = [
        form.under("missing_in").field(column, widget="tags", label=f"No value in {column}", redraws=True)
        for column in form.get("missing_in", {})
    ]
    # Earlier answers also apply to files that replace these, so they stay in view.
    answered = any(map(form.get, TableFormat.model_fields))
    return folded(
        "How the files are read",
        format_fields(form),
        grid(*by_column) if by_column else None,
        is_open=answered,
    )


def register(app: Dash) -> None:
    @app.callback(Output("template-file", "data"), Input("get-template", "n_clicks"))
    def template(clicks: int) -> Any:
        from analysis.report.writers.lab_template import TEMPLATE_FILE, lab_template

        return dcc.send_bytes(lab_template(), TEMPLATE_FILE)
