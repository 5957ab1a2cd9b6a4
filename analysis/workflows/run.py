"""`run_study`: the one path from a study to its results."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from threadpoolctl import threadpool_limits

from analysis.errors import InputError
from analysis.readers.frames import FrameInputs
from analysis.study.base import Progress, silent
from analysis.study.files import load_study
from analysis.study.free_living import GroupedSet
from analysis.study.inputs import FolderInputs, Inputs
from analysis.study.matching import apply_set
from analysis.study.model import Study
from analysis.study.results import Results, ResultsBuilder
from analysis.workflows.common.sample import load_sample, note_reading
from analysis.workflows.validate.describe import describe_sample
from analysis.workflows.validate.recommend import recommend
from analysis.workflows.validate.run import rank_by_each_definition, run_validation

_RECORDINGS_ONLY = (
    "A measure that only the recordings have belongs with free living ([[free_living.measures]])."
)


def run_study(
    study: Study | str | Path,
    *,
    inputs: Inputs | str | Path | Mapping[str, pd.DataFrame] | pd.DataFrame | None = None,
    progress: Progress = silent,
    scheduler: str | None = None,
) -> Results:
    """Run every analysis that a study asks for.

    `study` is a `Study` or the path of a study file. `inputs` is the folder that its file names are
    relative to: by default the study file's, or the working folder. It may instead be data frames, each
    under the name of the file that it replaces, or one frame for the calibration table. `progress` is called
    with the share done and a message. `scheduler` is the address of a Dask cluster for free-living files.

    Raises `InputError`, with a message for the user, when a file or a setting cannot be used.
    """
    folder = Path() if isinstance(study, Study) else Path(study).parent
    study = study if isinstance(study, Study) else load_study(study)
    if isinstance(inputs, pd.DataFrame):
        if not study.calibration:
            raise InputError(
                "A lone data frame is the calibration table, and this study has no [calibration]."
            )
        inputs = {study.calibration.file: inputs}
    if isinstance(inputs, Mapping):
        with TemporaryDirectory() as scratch:
            frames = FrameInputs(inputs, folder, Path(scratch))
            results = run_study(study, inputs=frames, progress=progress, scheduler=scheduler)
        frames.refuse_unused()
        return results
    if not isinstance(inputs, Inputs):
        inputs = FolderInputs(Path(inputs or folder))
    if not (study.calibration or study.free_living or study.audit):
        raise InputError("There is nothing to analyse. Add [calibration], [free_living] or [[audit]].")
    out = ResultsBuilder(study, inputs)
    for text in study.cautions:
        out.caution(text, "data" if study.calibration else "free_living")
    out.sets += [apply_set(entry, study) for entry in study.cutpoints]
    split = 0.0 if not study.calibration else 0.4 if study.free_living else 1.0
    grouped: list[GroupedSet] = []
    if study.calibration:
        # Resampling is thousands of small matrix products, which more threads only slow down.
        with threadpool_limits(1, "blas"):
            grouped = _calibrate(inputs, out, _part(progress, 0, split))
    if study.free_living:
        from analysis.workflows.free_living.run import run_free_living

        with threadpool_limits(1, "blas"):
            run_free_living(study, grouped, inputs, out, _part(progress, split, 1), scheduler)
    if study.audit:
        from analysis.workflows.audit import run_audits

        run_audits(study, out)
    for applied in out.sets:
        for caution in applied.cautions:
            out.caution(caution, "cutpoints", applied.name)
    progress(1, "Finishing")
    return out.build(inputs)


def _calibrate(inputs: Inputs, out: ResultsBuilder, progress: Progress) -> list[GroupedSet]:
    """Returns the derived sets that have thresholds for each group."""
    study = out.study
    progress(0, "Reading the calibration table")
    try:
        sample = out.kept("sample", lambda part: load_sample(part.study, inputs, part))
    except InputError as error:
        columns = [measure.column for measure in study.measures]
        if study.free_living and error.kind == "no_column" and error.column in columns:
            error.amend(remedy=f"{error.remedy} {_RECORDINGS_ONLY}")
        raise
    out.kept("description", lambda part: describe_sample(sample, part))
    deriving = bool(study.derive or study.retest)
    split = 0.4 if deriving else 0.9
    predictions = run_validation(out.sets, sample, out, _part(progress, 0.1, split))
    grouped: list[GroupedSet] = []
    if deriving:
        from analysis.workflows.derive import run_derivation

        # It adds its sets to `out.sets`, and returns the held-out predictions that join the ranking.
        held_out, grouped = run_derivation(study, sample, inputs, out, _part(progress, split, 0.9))
        predictions += held_out
    progress(0.9, "Ranking the sets")
    rank_by_each_definition(predictions, out)
    recommend(predictions, out)
    note_reading(sample.table, out)
    return grouped


def _part(progress: Progress, start: float, end: float) -> Progress:
    """Progress of one stage, reported as its share of the whole."""
    return lambda fraction, message: progress(start + fraction * (end - start), message)
