"""The user's code and data, as they travel to a worker."""

import sys
from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4


@dataclass(frozen=True, eq=False)
class Parcel:
    """A snapshot, so that editing a file does not change a study that is running."""

    home: Path  # the study's folder
    files: dict[Path, bytes] = field(repr=False)  # by absolute path on the driver
    executables: frozenset[Path]
    import_roots: tuple[Path, ...]
    payload: bytes = field(repr=False)  # a pickle that may need those files
    key: str = field(default_factory=lambda: uuid4().hex)

    def unpack(self, folder: Path) -> Path:
        """Mirror the files under `folder`, make them importable, and return the copy of the study's folder."""

        def mirrored(path: Path) -> Path:
            return folder / path.relative_to(path.anchor)

        for path, content in self.files.items():
            copy = mirrored(path)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            copy.chmod(0o700 if path in self.executables else 0o600)
        mirrored(self.home).mkdir(parents=True, exist_ok=True)
        sys.path[:0] = [str(mirrored(root)) for root in self.import_roots]
        return mirrored(self.home)
