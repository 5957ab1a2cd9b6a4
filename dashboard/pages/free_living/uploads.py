"""Keeping a study's free-living settings in step with its uploads."""

import json
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

from dash import Dash, State

from analysis.errors import InputError
from analysis.examples import is_example_file
from analysis.study.files import parse
from analysis.study.free_living import FreeLiving, Reading
from dashboard.components.measures import name_of
from dashboard.components.page import on
from dashboard.components.recent import Recent
from dashboard.components.uploads import keep_only, on_upload
from dashboard.pages.free_living import participants
from dashboard.server import Workspace

if TYPE_CHECKING:
    from analysis.workflows.free_living.survey import Look

ALL_FILES = "*"
_surveys: Recent[list["Look"]] = Recent(8)  # by the files' contents and how they are read


def looks(workspace: Workspace) -> list["Look"]:
    """What the files seem to be. Only the settings that bear on reading them have to be valid."""
    from analysis.workflows.free_living.survey import survey

    given = workspace.settings.get("free_living", {})
    given = {key: value for key, value in given.items() if key in (*Reading.model_fields, "files")}
    given.pop("exclude", None)
    key = json.dumps(
        [given, [(file.name, file.sha256) for file in workspace.files("epochs")]], sort_keys=True
    )
    if (found := _surveys.get(key)) is None:
        found = _surveys.keep(key, survey(parse(FreeLiving, given, "Free living"), workspace.inputs()))
    return found


def adopt(workspace: Workspace) -> None:
    """Name every uploaded recording in the settings, and suggest measures where there are none yet."""
    names = [file.name for file in workspace.files("epochs")]
    given = workspace.settings.get("free_living", {}).get("files", [])
    if not names:
        return
    patterns, known = [given] if isinstance(given, str) else given, set(names)
    globs = [one for one in patterns if one not in known and any(fnmatchcase(name, one) for name in names)]
    wanted = globs + [name for name in names if not any(fnmatchcase(name, one) for one in globs)]
    if set(wanted) != set(patterns):
        with workspace.edit() as document:
            document.settings.setdefault("free_living", {})["files"] = wanted
            if all(map(is_example_file, names)) and "calibration" not in document.settings:
                document.settings["simulated"] = True
    if "measures" not in workspace.settings and "calibration" not in workspace.settings:
        with suppress(InputError):  # The screen explains it.
            suggest(workspace)
    if "calibration" in workspace.settings:
        with suppress(InputError):
            _keep_sets(workspace)


def _keep_sets(workspace: Workspace) -> None:
    """A calibration table that is added later replaces the measures. The recordings keep their sets."""
    settings = workspace.settings
    known = list(map(name_of, settings.get("measures", [])))
    if not (lost := [one for one in settings.get("cutpoints", []) if one.get("measure") not in known]):
        return
    suggest(workspace)
    own = [one.get("name") for one in workspace.settings["free_living"].get("measures", [])]
    if moved := [one for one in lost if one.get("measure") in own]:
        with workspace.edit() as document:
            settings = document.settings
            settings["cutpoints"] = [one for one in settings["cutpoints"] if one not in moved]
            settings["free_living"].setdefault("cutpoints", []).extend(moved)


def suggest(workspace: Workspace) -> None:
    """Add a measure for each metric and site in the files that has none."""
    from analysis.workflows.free_living.survey import further_measures

    if new := further_measures(looks(workspace), all_measures(workspace.settings)):
        with workspace.edit() as document:
            recorded_measures(document.settings).extend(new)


def all_measures(settings: dict[str, Any]) -> list[dict[str, Any]]:
    return [*settings.get("measures", []), *settings.get("free_living", {}).get("measures", [])]


def recorded_measures(settings: dict[str, Any]) -> list[dict[str, Any]]:
    """The list that a measure of the recordings joins. Those of a calibration table must be its columns."""
    table = settings.setdefault("free_living", {}) if settings.get("calibration") else settings
    measures: list[dict[str, Any]] = table.setdefault("measures", [])
    return measures


def _remove(workspace: Workspace, name: str) -> None:
    from analysis.workflows.free_living.sources import forget

    inputs = workspace.inputs()
    for file in workspace.files("epochs"):
        if name in (ALL_FILES, file.name):
            forget(file.name, inputs)
            workspace.remove_file(file.name)
    if not workspace.files("epochs"):
        _use_diary(workspace, None)
        participants.use(workspace, None)
        with workspace.edit() as document:
            document.settings.pop("free_living", None)
            if not any(map(document.settings.get, ("calibration", "cutpoints"))):
                document.settings.pop("measures", None)


def _use_diary(workspace: Workspace, name: str | None) -> None:
    with workspace.edit() as document:
        table = document.settings.setdefault("free_living", {})
        for key in ("sleep_log", "sleep_log_format", "sleep_log_rows"):
            table.pop(key, None)
        table.update({"sleep_log": name} if name else {})
    keep_only(workspace, "diary", [name] if name else [])


def register(app: Dash) -> None:
    @on_upload(app, "epochs")
    def take_recordings(workspace: Workspace, names: list[str]) -> None:
        adopt(workspace)
        with suppress(InputError):
            suggest(workspace)

    on_upload(app, "diary")(lambda workspace, names: _use_diary(workspace, names[0]))
    on(app, "remove-diary")(lambda workspace: _use_diary(workspace, None))

    @on(app, "remove-recording", State("recording-to-remove", "value"))
    def remove_recording(workspace: Workspace, name: str | None) -> None:
        if name:
            _remove(workspace, name)
