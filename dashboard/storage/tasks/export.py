"""Make one of a study's downloads. A viewer's is made from their snapshot."""

import json
from pathlib import Path
from typing import IO

from analysis.report.exports import EXPORTS
from analysis.study.base import Progress
from dashboard.storage import blobs, cache, exports, studies
from dashboard.storage.calibration import read_calibration_table
from dashboard.storage.document import export_task, fingerprint
from dashboard.storage.errors import JobStopped
from dashboard.storage.workspace import Workspace


def run(workspace: Workspace, progress: Progress, name: str) -> None:
    database, key = workspace.database, fingerprint(workspace.row, export_task(name))
    with cache.scratch(database, workspace.id) as folder, Path(folder, "file").open("w+b") as file:
        if name == exports.LONG_TABLE:
            _write_long_table(file, workspace, progress)
        else:
            _write_from_results(file, workspace, progress, name)
        progress(0.95, "Saving the file")
        file.seek(0)
        with blobs.stored(database, file) as blob:
            if fingerprint(studies.get(database, workspace.id, lock=True), export_task(name)) != key:
                raise JobStopped
            exports.attach(database, workspace.id, name, key, blob)


def _write_long_table(file: IO[bytes], workspace: Workspace, progress: Progress) -> None:
    from analysis.report.writers.long_table import long_table_csv

    progress(0.05, "Reading the files")
    table = read_calibration_table(workspace)
    progress(0.6, "Writing the file")
    file.write(long_table_csv(table, workspace.settings.get("simulated") is True))


def _write_from_results(file: IO[bytes], workspace: Workspace, progress: Progress, name: str) -> None:
    progress(0.02, "Reading the results")
    if (results := workspace.results()) is None:
        raise JobStopped
    progress(0.1, "Writing the file")
    if name in exports.BUNDLES:
        from analysis.workflows.verify.bundle import write_bundle

        write_bundle(file, results, workspace.inputs() if name == exports.WITH_DATA else None)
    elif name == exports.R_CHECK:
        from analysis.report.writers.r_check import r_zip

        file.write(r_zip(results, workspace.inputs()))
    elif name == exports.SECOND_OPINION:
        from analysis.workflows.verify.independent import second_opinion

        opinion = second_opinion(results, workspace.inputs() if workspace.files() else None, progress)
        file.write(json.dumps(opinion.abridged()).encode())
    else:
        file.write(EXPORTS[name].build(results, lambda share, step: progress(0.1 + 0.85 * share, step)))
