"""manifest.json: what a results folder was made with."""

import json
import math
import os
import platform
import re
from collections.abc import Collection, Mapping
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.store.schema import FORMAT_VERSION
from sga_core.errors import InputError
from sga_core.spaces.variables import MAX_ITEMS

if TYPE_CHECKING:  # reading results needs no Numba
    from experiments.planning.plan import Plan

Manifest = dict[str, Any]
FUNCTION = "<Python object>"  # stands in the stored study for what only the calling program has

_PACKAGES = ("sga-experiments", "numpy", "numba", "scipy", "pyarrow", "ray", "cmaes", "scikit-learn", "moocore")
_REMEDY = "Put it back to continue, or start afresh with another --out. Nothing was changed"


def refuse_address(folder: Path) -> None:
    """As a path, s3://bucket has lost one of its slashes, and would become a local folder called `s3:`."""
    scheme, *rest = folder.parts or ("",)
    if rest and re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]+:", scheme) and not folder.exists():
        raise InputError(
            f"{scheme}//{'/'.join(rest)} is an address, and results need a folder on a file system that can lock and "
            "rename files. Use a local or a mounted one, and copy it there or back with a tool such as rclone or "
            "aws s3 sync, also while the study runs"
        )


def cell_format(manifest: Manifest, cell: str) -> int:
    """The oldest format in which any of its rows may have been made."""
    if manifest["format_version"] < 3:
        return int(manifest["format_version"])
    return int(manifest["earlier_formats"].get(cell, manifest["format_version"]))


def read_manifest(folder: Path) -> Manifest:
    refuse_address(folder)
    path = folder / "manifest.json"
    if not path.is_file():
        raise InputError(f"{folder} is not a results folder: it has no manifest.json")
    try:
        manifest: Manifest = json.loads(path.read_bytes())
        version = int(manifest["format_version"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged, or not a manifest of ours ({error}); if it was copied, copy it again"
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has results format {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade sga-experiments"
        )
    return manifest


def new_manifest(
    plan: "Plan", folder: Path, old: Manifest | None, revision: int, with_results: Collection[str]
) -> Manifest:
    study = plan.study
    keys = {key: getattr(study, key) for key in type(study).model_fields}
    keys["problems"] = [
        {key: value for key, value in entry if key in entry.model_fields_set} for entry in study.problems
    ]
    for table in keys["problems"]:
        table |= {key: _marked(table[key]) for key in ("arguments", "variables") if key in table}
    keys["race"] = study.race and study.race.values()
    if not study._has_own_algorithms:
        del keys["algorithms"]
    resolved = json.loads(json.dumps(keys, default=_storable))
    earlier = [*old["earlier_studies"], old["study"]] if old else []
    libraries = {each.library for each in plan.problems.values() if each.library}
    formats = {cell: cell_format(old, cell) for cell in sorted(with_results)} if old else {}
    return {
        "format_version": FORMAT_VERSION,
        "stream_revision": revision,
        "study": resolved,
        # Cells that the study has since dropped keep their rows, and can still be replayed.
        "earlier_studies": [study for i, study in enumerate(earlier) if study not in (resolved, *earlier[i + 1 :])],
        "study_folder": os.path.relpath(study._home.resolve(), folder.resolve()),
        "versions": {
            "python": platform.python_version(),
            **{name: _version(name) for name in (*_PACKAGES, *sorted(libraries))},
        },
        "problems": _problems(plan, old),
        "code": _code(plan, old["code"] if old else {}),
        "earlier_formats": {cell: version for cell, version in formats.items() if version < FORMAT_VERSION},
    }


def _problems(plan: "Plan", old: Manifest | None) -> list[dict[str, Any]]:
    dropped = [
        each for each in (old or {}).get("problems", ()) if (each["name"], each["dimension"]) not in plan.problems
    ]
    return [planned.record() for planned in plan.problems.values()] + dropped


def _marked(value: Any) -> Any:
    """Data that JSON would change is not stored."""
    if isinstance(value, Mapping):
        return {str(key): _marked(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_marked(item) for item in value] if len(value) <= MAX_ITEMS else FUNCTION
    plain = value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if plain else FUNCTION


def _code(plan: "Plan", old: dict[str, Any]) -> dict[str, Any]:
    """For each problem and each piece of users' code: its fingerprint, and the cells that rest on it."""
    cells = {subject: set(old.get(subject, {}).get("cells", ())) for subject in plan.fingerprints}
    for cell in plan.cells.values():
        for subject in cell.subjects:
            cells[subject].add(cell.id)
    return old | {
        subject: {"parts": parts, "cells": sorted(cells[subject])} for subject, parts in plan.fingerprints.items()
    }


def differences(old: Manifest, plan: "Plan", revision: int, subjects: Collection[str]) -> list[str]:
    """What has changed, of the streams and of these subjects' fingerprints."""
    found = []
    if old["stream_revision"] != revision:
        found.append(
            f"this release draws other random numbers (stream revision {old['stream_revision']}, now {revision}); "
            f"the results were made with sga-experiments {old['versions']['sga-experiments']}"
        )
    if old["study"]["seed"] != plan.study.seed:
        found.append(f"the seed was {old['study']['seed']} and is now {plan.study.seed}")
    for subject in sorted(subjects):
        accounts = _accounts(old, plan, subject)
        found += changed_parts(subject, old["code"][subject]["parts"], plan.fingerprints[subject], accounts)
    return found


def _accounts(old: Manifest, plan: "Plan", subject: str) -> dict[str, str]:
    records = {record["name"]: record for record in old.get("problems", ())}
    for (name, _), planned in plan.problems.items():
        if planned.values and subject in planned.fingerprints:
            return planned.accounts(records.get(name, {}))
    return {}


def refusal(folder: Path, found: list[str]) -> InputError:
    listed = "".join(f"\n  - {line}" for line in found[:20])
    onward = f' To go on from its best points there, give the problem start = "{folder}".'
    return InputError(f"{folder} holds results that new ones would not match:{listed}\n{_REMEDY}.{onward}")


def changed_parts(
    subject: str, old: Mapping[str, str], new: Mapping[str, str], accounts: Mapping[str, str] | None = None
) -> list[str]:
    """`accounts` says of some parts more than that they have changed."""
    changes = []
    for part in dict.fromkeys([*old, *new]):
        # Runs that finished with no failure allowed are the same under any rule.
        if old.get(part) != new.get(part) and not (part == "on_failure" and old.get(part) != "worst"):
            how = "is new" if part not in old else "is gone" if part not in new else "has changed"
            account = accounts.get(part) if accounts and part in old else None
            changes.append(f"in {subject}, {account or f'{part} {how}'}")
    return changes


def _storable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else FUNCTION


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
