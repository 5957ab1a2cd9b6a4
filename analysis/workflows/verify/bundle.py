"""The study bundle: one zip with a study's settings, its results and, if chosen, its data.

It holds JSON and data files only. The names inside it are never used as paths: data files are members
data/1, data/2 and so on, and the manifest says what the study calls each.
"""

import hashlib
import re
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Annotated, Any

from pydantic import BaseModel, Field, StringConstraints, TypeAdapter, ValidationError

from analysis import limits
from analysis.errors import InputError
from analysis.readers.epochs import archives
from analysis.readers.privacy import columns_in_use, remove_names
from analysis.study.inputs import Inputs
from analysis.study.model import Study
from analysis.study.results import InputFile, Results, Row

FORMAT = "cutlab-bundle"
BUNDLE_VERSION = 1
MANIFEST_BYTES = 16 * 1024**2
RESULTS_BYTES = 512 * 1024**2
_MANIFEST, _RESULTS = "manifest.json", "results.json"


class PackedFile(BaseModel):
    """A data file as it was packed. `blanked` tells that a wearer's name was removed from its header."""

    name: Annotated[str, StringConstraints(min_length=1, max_length=4096)]
    member: Annotated[str, StringConstraints(pattern=r"^data/[0-9]{1,9}$")]
    sha256: str
    blanked: bool = False


class Manifest(BaseModel):
    """Keys that a later release adds are ignored. Any change that would be misread raises the version."""

    format: str
    version: int
    files: list[PackedFile] = Field([], max_length=limits.FILES)


def write_bundle(target: IO[bytes], results: Results, inputs: Inputs | None) -> None:
    """Write results as a bundle. With `inputs`, the files that they were computed from go in too."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        kept = _typed_tables(results.study), columns_in_use(results.study)
        numbered = enumerate(results.inputs, start=1)
        files = [_pack(archive, f"data/{number}", file, inputs, *kept) for number, file in numbered if inputs]
        manifest = Manifest(format=FORMAT, version=BUNDLE_VERSION, files=files)
        archive.writestr(_RESULTS, results.to_json())
        archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _typed_tables(study: Study) -> set[str]:
    calibration, days = study.calibration, study.free_living
    return {*(calibration.files if calibration else ()), *(days.tables if days else ())}


def _pack(
    archive: zipfile.ZipFile, member: str, file: InputFile, inputs: Inputs, tables: set[str], used: set[str]
) -> PackedFile:
    with TemporaryDirectory(dir=inputs.cache if inputs.cache and inputs.cache.is_dir() else None) as folder:
        copy = Path(shutil.copyfile(inputs.path(file.name), Path(folder, "copy")))
        if checksum(copy) != file.sha256:
            raise InputError(
                "it has changed since the results were computed. Run the study again.", file=file.name
            )
        remove_names(copy, file.name, "table" if file.name in tables else "", used)
        archive.write(copy, member)
        packed = checksum(copy)
    return PackedFile(name=file.name, member=member, sha256=packed, blanked=packed != file.sha256)


@dataclass(frozen=True)
class Bundle:
    """An open bundle. Its `results` are what its author claims, until they have been verified."""

    name: str
    results: Results
    files: Mapping[str, PackedFile]
    archive: zipfile.ZipFile

    def unpack(self, name: str, folder: Path) -> Path:
        """Put the data file that the study calls `name` somewhere below `folder`, and return its path."""
        file = self.files[name]
        # Readers go by a file's ending, so that is kept, without anything that could lead elsewhere.
        plain = re.sub(r"[^\w.+ -]", "_", base_name(name)).strip(". ")[-60:]
        target = folder / file.member / (f"_{plain}" if _RESERVED.match(plain) else plain)
        target.parent.mkdir(parents=True, exist_ok=True)
        archives.unpack(self.archive, file.member, target, f"{self.name}, {base_name(name)}")
        if checksum(target) != file.sha256:
            raise InputError(
                f"{base_name(name)} was changed after it was packed.", "Ask for a new bundle.", file=self.name
            )
        return target


_RESERVED = re.compile(r"$|(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def base_name(name: str) -> str:
    """A file's name without its folders, whichever system it was written on."""
    return re.split(r"[/\\]", name)[-1]


@contextmanager
def open_bundle(path: Path, name: str = "") -> Iterator[Bundle]:
    """Open and check a bundle. `name` is what messages call it."""
    name = name or path.name
    if not path.is_file():
        raise InputError("there is no such file.", "Check the path.", file=str(path))
    if not zipfile.is_zipfile(path):
        raise InputError(
            "this is not a Cutlab bundle, or it is cut short.", "Ask for the .cutlab file again.", file=name
        )
    with archives.opened(path, name) as archive:
        manifest = _manifest(_read(archive, _MANIFEST, MANIFEST_BYTES, name), name)
        members = [file.member for file in manifest.files]
        if len(set(members)) < len(members) or not set(members) <= set(archive.namelist()):
            raise _damaged(name, "a data file that it lists is missing")
        results = _results(_read(archive, _RESULTS, RESULTS_BYTES, name), name)
        yield Bundle(name, results, {file.name: file for file in manifest.files}, archive)


def _damaged(name: str, cause: str) -> InputError:
    return InputError(f"this bundle is damaged ({cause}).", "Ask its author for a new one.", file=name)


def _read(archive: zipfile.ZipFile, member: str, most: int, name: str) -> bytes:
    if member not in archive.namelist():
        raise InputError(f"this zip is not a Cutlab bundle, since it has no {member}.", file=name)
    size = archive.getinfo(member).file_size
    limits.check(size, most, f"bytes in {member}", name)
    if any(
        entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in archive.infolist()
    ):
        raise _damaged(name, "it was packed again with another kind of compression")
    try:
        with archive.open(member) as file:
            return file.read(size + 1)
    except archives.DAMAGED:
        raise _damaged(name, f"{member} cannot be unpacked") from None


class _Kind(BaseModel):
    format: Any = None
    version: Any = None


def _manifest(text: bytes, name: str) -> Manifest:
    try:
        kind = _Kind.model_validate_json(text)
        if kind.format != FORMAT:
            raise InputError("this zip is not a Cutlab bundle.", file=name)
        if kind.version != BUNDLE_VERSION:
            raise InputError(
                "this bundle was made by a newer Cutlab.", "Upgrade Cutlab to open it.", file=name
            )
        return Manifest.model_validate_json(text)
    except ValidationError:
        raise _damaged(name, f"{_MANIFEST} cannot be read") from None


def _results(text: bytes, name: str) -> Results:
    try:
        results = Results.from_json(text)
        files = [(file.name, file.size, file.sha256) for file in results.inputs]
        types = TypeAdapter(tuple[list[Row], list[tuple[str, int, str]], dict[str, str], str])
        types.validate_python((results.rows, files, results.versions, results.created), strict=True)
    except InputError as error:
        error.amend(file=name)
        raise
    except (ValidationError, IndexError, OverflowError):
        raise _damaged(name, f"{_RESULTS} holds something other than results") from None
    return results
