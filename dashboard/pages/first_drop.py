"""Make the files that start a study into what they are."""

from contextlib import suppress

from analysis.errors import AmbiguousInput, InputError
from dashboard.pages.data import adopt
from dashboard.server import Workspace

_DIARY_LOOKS, _DIARY_BYTES = 3, 5 * 1024**2


def place_uploads(workspace: Workspace, names: list[str]) -> str:
    """Returns the screen for them."""
    from analysis.readers.epochs import is_recording
    from analysis.readers.layouts import holds_criterion

    first = next((name for name in names if not name.lower().endswith(".toml")), names[0])
    if len(names) < 5 or "/" in first:  # Of many loose files, the first is named after one participant.
        workspace.rename(first.partition("/")[0].partition(".")[0][:300] or first[:300])
    if first.lower().endswith(".cutlab"):
        workspace.refile({first: "bundle"})
        return "check"
    settings = [name for name in names if name.lower().endswith(".toml")]
    # In a folder, the names of the uploads are not those that a study file has for them.
    if len(settings) == 1 and not any("/" in name for name in names):
        with suppress(InputError):  # It may be a protocol, or another program's.
            adopt.adopt_study_file(workspace, settings[0])
    if not (names := [name for name in names if name not in settings]):
        return "data"
    several = len(names) > 1 or first.lower().endswith(".zip") or "free_living" in workspace.settings
    if not is_recording(workspace.path(first)) and (
        not several or holds_criterion(workspace.inputs(), names)
    ):
        adopt.adopt_files(workspace, names)
        return "data"
    diary = _diary_among(workspace, names) if names[1:] else None
    workspace.refile({name: "diary" if name == diary else "epochs" for name in names})
    if diary:
        with workspace.edit() as document:
            document.settings.setdefault("free_living", {})["sleep_log"] = diary
    return "free-living"


def _diary_among(workspace: Workspace, names: list[str]) -> str | None:
    """A diary is far smaller than a recording, so only the smallest files are tried."""
    from analysis.readers.diary import read_diary

    dropped = set(names)
    small = sorted((file.size, file.name) for file in workspace.files() if file.name in dropped)
    for name in (name for size, name in small[:_DIARY_LOOKS] if size < _DIARY_BYTES):
        try:
            read_diary(workspace.path(name), name)
        except InputError as error:
            if not (isinstance(error, AmbiguousInput) and error.option in ("sleep_log_rows", "date_order")):
                continue
        return name
    return None
