"""How the file names in a study become files.

A study on the user's own disk may name any path. An uploaded one may name only its own uploads, and so
every workflow reaches files through an `Inputs` and never opens a name itself.
"""

import glob
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from analysis import limits
from analysis.errors import InputError, suggest
from analysis.study.memory import Memory


class Inputs(ABC):
    """The files of one study. It remembers those that were asked for.

    `cache` is a folder for work that is worth keeping between runs, or None. It may vanish at any time.
    `memory` keeps pieces of work from run to run. Set it only if all `checksums` are given: they are the
    `state` of the files, on which every piece depends.
    `curve_at` gives a measure the thresholds of its free-living curve, in place of the catalogue's.
    """

    def __init__(self, cache: Path | None = None, checksums: Mapping[str, str] | None = None) -> None:
        self.cache = cache
        self.used: dict[str, Path] = {}
        self._checksums = dict(checksums or {})
        self.memory: Memory | None = None
        self.curve_at: dict[str, list[float]] = {}
        self.state = sorted(self._checksums.items())

    @abstractmethod
    def _locate(self, name: str) -> Path: ...

    @abstractmethod
    def _match(self, pattern: str) -> list[str]: ...

    def path(self, name: str) -> Path:
        """The file that a study calls `name`."""
        self.used[name] = self._locate(name)
        return self.used[name]

    def names(self, pattern: str) -> list[str]:
        """The names that a glob pattern, or a plain name, stands for, sorted."""
        found = sorted(self._match(pattern))
        if not found:
            raise InputError(f'No file matches "{pattern}". Check the name and the folder.')
        limits.check(len(found), limits.FILES, "files", pattern)
        return found

    def checksum(self, name: str) -> str:
        """The SHA-256 of a file, in hexadecimal."""
        if name not in self._checksums:
            with self.path(name).open("rb") as file:
                self._checksums[name] = hashlib.file_digest(file, "sha256").hexdigest()
        return self._checksums[name]


class FolderInputs(Inputs):
    """Names are paths, relative to the folder of the study file."""

    def __init__(self, folder: Path, cache: Path | None = None) -> None:
        super().__init__(cache)
        self.folder = folder

    def _locate(self, name: str) -> Path:
        path = self.folder / name
        try:
            path.open("rb").close()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(
                f"cannot be opened ({cause}). Paths are relative to the study file.", file=name
            ) from None
        return path

    def _match(self, pattern: str) -> list[str]:
        found = glob.glob(pattern, root_dir=self.folder, recursive=True)  # noqa: PTH207 (may be absolute)
        for names in ([pattern], found):
            if files := [Path(name).as_posix() for name in names if (self.folder / name).is_file()]:
                return files
        return []


class NamedInputs(Inputs):
    """Names are keys of `files` and nothing else. The mapping may fetch each file when it is asked for."""

    def __init__(
        self, files: Mapping[str, Path], cache: Path | None = None, checksums: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(cache, checksums)
        self.files = files

    def _locate(self, name: str) -> Path:
        if name not in self.files:
            raise InputError(f'"{name}" is not among the files of this study.{suggest(name, self.files)}')
        return self.files[name]

    def _match(self, pattern: str) -> list[str]:
        if pattern in self.files:
            return [pattern]
        wanted = PurePosixPath(pattern).parts
        return [name for name in self.files if _globbed(PurePosixPath(name).parts, wanted)]


def _globbed(name: tuple[str, ...], pattern: tuple[str, ...]) -> bool:
    """As on a disk: `*` stays within one folder, and `**` spans any number of them."""
    reached = {0}
    for part in pattern:
        if part == "**":
            reached = set(range(min(reached, default=len(name) + 1), len(name) + 1))
        else:
            reached = {at + 1 for at in reached if at < len(name) and fnmatchcase(name[at], part)}
    return len(name) in reached
