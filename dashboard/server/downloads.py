"""The files made from a study. Each is made by a job, so no request lasts long."""

import time
from typing import Any

from analysis.errors import InputError, suggest
from analysis.report.exports import EXPORTS
from dashboard.storage import exports
from dashboard.storage.errors import AccessDenied
from dashboard.storage.workspace import Workspace

# Heroku's router, the least patient of the usual ones, cuts a request off at 30 s.
PATIENCE_S = 15.0


def named(workspace: Workspace, name: str, with_data: bool) -> tuple[str, str]:
    """The name under which a download is kept, and its media type."""
    if (with_data or name == exports.R_CHECK) and not workspace.can_edit and not workspace.files():
        raise AccessDenied("The owner has not shared this study's data.")
    if name == exports.BUNDLE:
        return exports.WITH_DATA if with_data else name, "application/zip"
    if name == exports.R_CHECK:
        return name, "application/zip"
    if name == exports.LONG_TABLE:
        workspace.require("editor")
        return name, "text/csv"
    if name not in EXPORTS:
        raise InputError(f'There is no download called "{name}".{suggest(name, [*EXPORTS, exports.BUNDLE])}')
    return name, EXPORTS[name].media_type


def awaited(workspace: Workspace, name: str, again: bool) -> Any:
    """The row of a finished download, or None if it is still being made when patience runs out."""
    deadline, job = time.monotonic() + PATIENCE_S, workspace.export(name, again=again)
    pause = 0.05
    while job.state == "running" and time.monotonic() < deadline:
        time.sleep(pause := min(1.3 * pause, 1))  # A crowd that asked often would starve the job.
        job = workspace.export(name)
    if job.error:
        raise InputError(job.error)
    return exports.find(workspace.database, workspace.row, name)
