"""Reading a results folder."""

import json
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.schema import FORMAT_VERSION
from sga_core.errors import InputError


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / "manifest.json"
    if not path.is_file():
        raise InputError(f"{folder} is not a results folder: it has no manifest.json")
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        version = int(manifest["format_version"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged, or not a manifest of ours ({error})") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has results format {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade sga-experiments"
        )
    return manifest


class Results:
    """The tables of one study. Each is read when it is first used."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self.manifest = read_manifest(Path(path))

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row per cell, with its settings."""
        return pd.read_parquet(self.path / "cells.parquet")

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row per replication, with the settings of its cell."""
        return pd.read_parquet(self.path / "runs").merge(self.cells.drop(columns="replications"), on="cell")

    @cached_property
    def history(self) -> pd.DataFrame:
        """Convergence curves."""
        return pd.read_parquet(self.path / "history")

    @cached_property
    def evaluations(self) -> pd.DataFrame:
        """Every logged evaluation of a costly objective."""
        return pd.read_parquet(self.path / "evaluations")


def load(path: str | PathLike[str]) -> Results:
    """Open a results folder, finished or not."""
    return Results(path)
