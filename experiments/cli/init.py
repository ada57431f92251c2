"""sga init"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from experiments.planning.studies import shipped
from sga_core.errors import InputError


def init(
    study: Annotated[
        str,
        typer.Argument(help="The file to write. design is for a simulator; a shipped study is copied."),
    ] = "study",
) -> None:
    """Write a study file to start from."""
    path = Path(study if study.lower().endswith(".toml") else f"{study}.toml")
    original = shipped().get(study.lower())
    texts = {path: original.read_text("utf-8") if original else _example("study.toml")}
    if original:
        for data in sorted(original.with_suffix("").glob("*")):
            texts[Path(data.parent.name, data.name)] = data.read_text("utf-8")
    if study.lower() == "design":
        texts = {path: _example("design.toml"), Path("lowpass.cir"): _example("lowpass.cir")}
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
    flag = " --dry-run" if study.lower() == "design" else ""
    print(f"Wrote {' and '.join(map(str, texts))}. Next: sga run {shlex.quote(str(path))}{flag}")


def _example(name: str) -> str:
    return (Path(__file__).parent / "examples" / name).read_text("utf-8")
