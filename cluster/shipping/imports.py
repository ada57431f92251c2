"""Finding the user's own modules that a file imports, without running it."""

import ast
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path

from sga_core.errors import InputError


def parse(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes(), str(path))
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno or 1}: {error.msg}") from None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def module_files(name: str, root: Path) -> list[Path]:
    """The files under `root` that importing `name` runs: each package on the way, then the module."""
    files, places = [], [str(root)]
    for part in name.split("."):
        spec = PathFinder.find_spec(part, places) if part else None
        if spec is None:
            break
        if spec.origin:
            files.append(Path(spec.origin))
        places = [str(Path(places[0], part))] if spec.submodule_search_locations is not None else []
    return files


def with_neighbours(start: list[Path], root: Path) -> set[Path]:
    """These files, and all under `root` that they import, directly or not."""
    PathFinder.invalidate_caches()
    found, waiting = set(), list(start)
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting.extend(_imports(path, root) if path.suffix == ".py" else ())
    return found


def _imports(path: Path, root: Path) -> Iterator[Path]:
    for node in ast.walk(parse(path)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from module_files(alias.name, root)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
            base = path.parents[node.level - 1] if node.level else root
            for alias in node.names:
                yield from module_files(".".join(filter(None, (node.module, alias.name))), base)


def top_level_names(path: Path) -> set[str] | None:
    """Every name that the file may define, or None when only running it would tell."""
    names = set()
    for node in ast.walk(parse(path)):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Name) and (isinstance(node.ctx, ast.Store) or node.id in ("globals", "exec")):
            names.add(node.id)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
    return None if names & {"*", "__getattr__", "globals", "exec"} else names
