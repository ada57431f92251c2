"""The user's code and data, as they travel to a worker."""

import io
import os
import pickle
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any
from uuid import uuid4

from cluster.shipping import script
from sga_core.settings.usercode import mirrored, set_code_root


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A snapshot, so that editing a file does not change a study that is running."""

    home: Path  # the study's folder
    files: dict[Path, bytes] = field(repr=False)  # by absolute path on the driver
    executables: frozenset[Path]
    import_roots: tuple[Path, ...]
    library_roots: tuple[Path, ...]  # outside Python's own folders; used where they lie
    payload: bytes = field(repr=False)  # two pickles that may need those files: the script's part, then the object
    script_bytes: int  # of the first, when it holds anything
    state: dict[str, str] = field(default_factory=dict)  # digests of the values that the script has set in modules
    left_behind: tuple[str, ...] = ()  # what `include` covers but cannot travel, each with the reason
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
        sys.path += [str(root) for root in self.library_roots]
        sys.argv = [""]

    def move_into(self, mirror: Path) -> None:
        """The same in a process that does nothing else, which then works in the copy of the study's folder."""
        self.install(mirror)
        set_code_root(self.home, mirror)
        os.chdir(mirrored(self.home, mirror))

    def load(self, folder: Path) -> Any:
        """The object, once installed. Pools find the script's functions by name, so this process plays the script."""
        main = sys.modules["__main__"] = ModuleType("__main__")
        if self.script_bytes:
            main.__file__ = str(shutil.copy(script.__file__, folder / "sga-script.py"))
            (folder / "sga-script.pickle").write_bytes(self.payload[: self.script_bytes])
        unpickler = pickle.Unpickler(io.BytesIO(self.payload))
        script.restore(unpickler, vars(main))
        return unpickler.load()
