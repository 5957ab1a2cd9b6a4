"""Make a study out of the bundle in it: its settings and data, with results computed afresh."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from analysis.study.base import Progress
from analysis.study.inputs import NamedInputs
from analysis.study.model import Study
from analysis.workflows.verify.bundle import base_name
from analysis.workflows.verify.rerun import gather
from dashboard.storage.bundles import BUNDLE, uploaded_bundle
from dashboard.storage.tasks import analysis
from dashboard.storage.workspace import Workspace

_FILE_KEYS = ("file", "sleep_log", "train", "test")


def run(workspace: Workspace, progress: Progress) -> None:
    if workspace.files(BUNDLE):
        _unpack(workspace, progress)
    analysis.run(workspace, progress)


def _unpack(workspace: Workspace, progress: Progress) -> None:
    with (
        uploaded_bundle(workspace) as (bundle, supplied),
        TemporaryDirectory(dir=workspace.inputs().cache) as folder,
    ):
        study, files = bundle.results.study, gather(bundle, supplied, Path(folder))
        patterns = study.free_living.files if study.free_living else []
        recordings = dict.fromkeys(name for pattern in patterns for name in NamedInputs(files).names(pattern))
        kept = {}
        for done, (name, new) in enumerate(_local_names(files).items()):
            progress(done / len(files), "Unpacking the bundle")
            kind = _kind(study, name, recordings)
            kept[name] = workspace.add_file(kind, new, files[name], study=study).name
    settings = _renamed(study.settings(), kept)
    if any(kept[name] != name for name in recordings):
        settings["free_living"]["files"] = [kept[name] for name in recordings]
    with workspace.edit() as document:
        document.settings = settings
    # The bundle goes last, so that a run that was interrupted can start again.
    for file in sorted(workspace.files(), key=lambda file: file.kind == BUNDLE):
        if file.name not in kept.values():
            workspace.remove_file(file.name)


def _kind(study: Study, name: str, recordings: Collection[str]) -> str:
    """The kind under which the screen that uses a file looks for it."""
    if name in recordings:
        return "epochs"
    if study.free_living and name == study.free_living.sleep_log:
        return "diary"
    if study.free_living and name in study.free_living.tables:
        return "participants"
    return "calibration" if study.calibration and name in study.calibration.files else "validation"


def _local_names(names: Collection[str]) -> dict[str, str]:
    """A name such as "../data/lab.csv" was a path on its author's disk. Here only its last part is kept."""
    counts, local = Counter(map(base_name, names)), {}
    for number, name in enumerate(names, start=1):
        outside = re.search(r"^([/\\]|[A-Za-z]:)|(^|[/\\])\.\.?[/\\]", name)
        folder = f"{number}/" * (counts[base_name(name)] > 1)
        local[name] = folder + base_name(name) if outside else name
    return local


def _renamed(value: Any, names: Mapping[str, str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _renamed(item, names, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, names) for item in value]
    return names.get(value, value) if key in _FILE_KEYS else value
