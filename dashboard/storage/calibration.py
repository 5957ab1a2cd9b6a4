"""A saved study's calibration table, which can be read before the rest of its settings are complete."""

from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.study.base import TableFormat
from analysis.study.files import parse
from analysis.study.layout import Layout
from dashboard.storage.workspace import Workspace

if TYPE_CHECKING:
    from analysis.readers.tables import Table


def table_format(workspace: Workspace) -> TableFormat:
    given = workspace.settings.get("calibration", {}).get("format", {})
    return parse(TableFormat, given, "How the files are read")


def read_calibration_table(workspace: Workspace) -> "Table":
    from analysis.readers.layouts import read_calibration

    calibration = workspace.settings.get("calibration", {})
    if not calibration.get("file"):
        raise InputError("This study has no calibration table yet.", "Add one on the Data screen.")
    layout = parse(Layout, calibration["layout"], "The layout") if calibration.get("layout") else None
    return read_calibration(workspace.inputs(), str(calibration["file"]), layout, table_format(workspace))
