"""Reading a study's calibration table for the screen, and making uploaded files into that table."""

import json
from contextlib import suppress
from copy import copy
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.examples import is_example_file
from analysis.study.files import parse, read_toml
from analysis.study.layout import LayoutAnswers
from dashboard.components.recent import Recent
from dashboard.server import Workspace
from dashboard.storage.calibration import read_calibration_table, table_format

if TYPE_CHECKING:
    from analysis.readers.tables import Table

MORE = "calibration-more"  # The kind of an upload that joins the files so far.
_tables: Recent["Table"] = Recent(2)


def calibration_table(workspace: Workspace) -> "Table":
    if (table := _tables.get(key := _key(workspace))) is None:
        table = _tables.keep(key, read_calibration_table(workspace))
    table = copy(table)
    table.notes = list(table.notes)
    return table


def _key(workspace: Workspace) -> str:
    calibration = workspace.settings.get("calibration", {})
    reading = [calibration.get("file"), calibration.get("layout"), calibration.get("format", {})]
    return json.dumps([workspace.id, workspace.row.files_digest, reading])


def _files_in(calibration: dict[str, Any]) -> list[str]:
    parts = [part for table in (calibration.get("layout") or {}).get("tables", []) for part in table["parts"]]
    return list(dict.fromkeys(str(one.get("file", "")) for one in parts or [calibration]))


def files_of(workspace: Workspace) -> list[str]:
    """The files that were dropped, also those that the layout does not use."""
    calibration, dropped = (
        workspace.settings.get("calibration", {}),
        workspace.drafts.get("layout", {}).get("files", []),
    )
    return dropped if calibration.get("file") in dropped else _files_in(calibration)


def adopt_files(workspace: Workspace, names: list[str], adding: bool = False) -> None:
    """Use these uploads as the calibration data. Chosen columns stay, if the data still have them."""
    settings, previous = workspace.settings.get("calibration", {}), files_of(workspace)
    # A study file that was loaded first already says how these very files are read.
    as_recorded = "layout" not in workspace.drafts and (
        set(previous) <= set(names) if settings.get("layout") else names == previous
    )
    names = list(dict.fromkeys([*previous * adding, *names]))
    with workspace.edit() as document:
        if settings.get("file") and not adding and not as_recorded:
            # These described the data that are being replaced.
            document.settings.pop("simulated", None)
            document.settings.pop("cautions", None)
            document.settings.get("calibration", {}).pop("prepared", None)
        if all(map(is_example_file, names)):
            document.settings["simulated"] = True
        if not as_recorded:
            document.settings.setdefault("calibration", {})["file"] = names[0]
            draft = document.drafts.setdefault("layout", {})
            draft |= {"files": names, "answers": draft.get("answers", {}) if adding else {}, "done": None}
            draft["guessed_for"] = None if adding else [names, {}]
    with suppress(InputError):  # The Data screen explains it.
        lay_out(workspace)


def lay_out(workspace: Workspace) -> None:
    """Work the layout out, if the files or the user's answers have changed since that was last done."""
    from analysis.readers.layouts import work_out

    draft, calibration = workspace.drafts.get("layout"), workspace.settings["calibration"]
    files, format = files_of(workspace), calibration.get("format", {})
    given = [
        files,
        (draft or {}).get("answers", {}),
        {key: format[key] for key in format if "missing" not in key},
    ]
    if draft is None or draft.get("done") == given:
        return
    uploads = workspace.row.files_digest
    try:
        answers = parse(LayoutAnswers, given[1], "The layout")
        layout, table = work_out(workspace.inputs(), files, table_format(workspace), answers)
    except InputError:
        # Until it is settled, no other screen may analyse an earlier layout or the first file alone.
        if calibration.get("participant"):
            with workspace.edit() as document:
                held = document.settings["calibration"].pop("participant", None)
                document.drafts["layout"] |= {"done": None, "participant": held}
        raise
    with workspace.edit() as document:
        calibration = document.settings["calibration"]
        calibration.pop("layout", None)
        calibration |= (
            {"file": layout.files[0], "layout": layout.model_dump(exclude_defaults=True)}
            if layout
            else {"file": files[0]}
        )
        if held := draft.get("participant"):
            calibration.setdefault("participant", held)
        document.drafts["layout"] = {
            "files": files,
            "answers": given[1],
            "done": given,
            "guessed_for": given[:2],
        }
    if workspace.row.files_digest == uploads:
        _tables.keep(_key(workspace), table)
    used = [calibration.get("participant"), workspace.settings.get("criterion", {}).get("column")]
    fits = all(used) and (layout is None or all(column in table for column in used))
    if not (fits and draft.get("guessed_for") == given[:2]):
        guess_columns(workspace, keep=("row_s",))


def guess_columns(workspace: Workspace, keep: tuple[str, ...] = ()) -> None:
    """`keep` are keys of `[calibration]` that stay as they are if they cannot be guessed."""
    from analysis.readers.guess import guess_settings

    guessed = guess_settings(calibration_table(workspace))
    with workspace.edit() as document:
        calibration = document.settings["calibration"]
        format = calibration.get("format", {}) | guessed["calibration"].pop("format", {})
        kept = {key: calibration[key] for key in (*keep, "layout") if key in calibration}
        guessed["calibration"] = kept | guessed["calibration"] | {"file": calibration["file"]}
        guessed["calibration"] |= {"format": format} if format else {}
        _keep_measures(document.settings, guessed["measures"])
        document.settings.update(guessed)


def described(workspace: Workspace, measure: dict[str, Any]) -> dict[str, Any]:
    """A measure that the user adds, with its metric, unit and site if they can be guessed."""
    from analysis.readers.guess import guess_settings

    with suppress(InputError):
        for guessed in guess_settings(calibration_table(workspace))["measures"]:
            if all(guessed.get(key) == measure.get(key) for key in ("column", "site_value")):
                return {**guessed, **measure}
    return measure


def _keep_measures(settings: dict[str, Any], guessed: list[dict[str, Any]]) -> None:
    """Give guessed measures the names by which sets already know them, matching metric and site."""
    for old in settings.get("measures", []):
        name = old.get("name") or old.get("column")
        alike = [
            new for new in guessed if all(new.get(key, "") == old.get(key, "") for key in ("metric", "site"))
        ]
        if len(alike) == 1 and name not in [new.get("name") or new["column"] for new in guessed]:
            alike[0]["name"] = name


def adopt_study_file(workspace: Workspace, name: str) -> None:
    """Take the settings of an uploaded study file. Its paths can only ever mean this study's uploads."""
    from analysis.study.model import Study

    try:
        settings = parse(Study, read_toml(workspace.path(name)), name).settings()
    finally:
        workspace.remove_file(name)
    with workspace.edit() as document:
        document.settings = _with_bare_names(settings)
        document.drafts.pop("layout", None)


def _with_bare_names(settings: dict[str, Any]) -> dict[str, Any]:
    def bare(path: Any) -> Any:
        return PureWindowsPath(path).name if isinstance(path, str) else path

    tables = [settings.get("calibration", {}), settings.get("free_living", {}), *settings.get("derive", [])]
    parts = [part for table in tables[0].get("layout", {}).get("tables", []) for part in table["parts"]]
    # Files of one name in a folder per person keep their folders.
    if len({bare(part["file"]) for part in parts}) < len({part["file"] for part in parts}):
        parts, tables = [], tables[1:]
    for table in [*tables, *parts, settings.get("free_living", {}).get("participants", {})]:
        for key in table.keys() & {"file", "files", "sleep_log", "train", "test"}:
            table[key] = list(map(bare, table[key])) if isinstance(table[key], list) else bare(table[key])
    return settings
