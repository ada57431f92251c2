"""The user's code and data, as they travel to a worker."""

import sys
from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

from sga_core.usercode import mirrored


@dataclass(frozen=True, eq=False)
class Parcel:
    """A snapshot, so that editing a file does not change a study that is running."""

    home: Path  # the study's folder
    files: dict[Path, bytes] = field(repr=False)  # by absolute path on the driver
    executables: frozenset[Path]
    import_roots: tuple[Path, ...]
    payload: bytes = field(repr=False)  # a pickle that may need those files
    key: str = field(default_factory=lambda: uuid4().hex)

    def unpack(self, mirror: Path) -> None:
        for path, content in self.files.items():
            copy = mirrored(path, mirror)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            copy.chmod(0o700 if path in self.executables else 0o600)
        mirrored(self.home, mirror).mkdir(parents=True, exist_ok=True)

    def install(self, mirror: Path) -> None:
        """In a process that lacks the user's modules: unpack them, and make them importable."""
        self.unpack(mirror)
        sys.path[:0] = [str(mirrored(root, mirror)) for root in self.import_roots]
