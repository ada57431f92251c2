"""sga init"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from experiments.planning.studies import shipped
from sga_core.errors import InputError

_WITH_INPUTS = {"design": ["lowpass.cir"], "calibration": ["specimen.inp", "measured.csv"]}


def init(
    study: Annotated[
        str,
        typer.Argument(
            help="The file to write. design and calibration are for a simulator; a shipped study is copied."
        ),
    ] = "study",
) -> None:
    """Write a study file to start from."""
    path = Path(study if study.lower().endswith(".toml") else f"{study}.toml")
    original = shipped().get(study.lower())
    texts = {path: original.read_text("utf-8") if original else _example("study.toml")}
    if original:
        for data in sorted(original.with_suffix("").glob("*")):
            texts[Path(data.parent.name, data.name)] = data.read_text("utf-8")
    if study.lower() in _WITH_INPUTS:
        texts = {path: _example(f"{study.lower()}.toml")}
        texts |= {Path(name): _example(name) for name in _WITH_INPUTS[study.lower()]}
    for each in texts:
        if each.exists():
            raise InputError(f"{each} exists, and is left as it is; choose another name or folder")
    for each, text in texts.items():
        try:
            each.parent.mkdir(parents=True, exist_ok=True)
            with each.open("x", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"cannot write {each}: {error.strerror}") from None
    flag = " --dry-run" if study.lower() in _WITH_INPUTS else ""
    print(f"Wrote {' and '.join(map(str, texts))}. Next: sga run {shlex.quote(str(path))}{flag}")


def _example(name: str) -> str:
    return (Path(__file__).parent / "examples" / name).read_text("utf-8")
