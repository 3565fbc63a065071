"""Find the source files behind a stage, so that editing one reruns the stages that import it."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@cache
def code_of(module: str) -> list[str]:
    """List the file of ``module`` and of every module of this project that it imports."""
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        file = _file_of(waiting.pop())
        if file and file not in found:
            found.add(file)
            waiting.extend(_imports(file))
    return sorted(map(portable, found))


def portable(path: Path) -> str:
    """Spell a path from the working folder if it lies there, so that a checkout can be moved."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _file_of(module: str) -> Path | None:
    stems = [base / module.replace(".", "/") for base in (ROOT, ROOT / "src")]
    candidates = [Path(f"{stem}{ending}") for stem in stems for ending in (".py", "/__init__.py")]
    return next((file for file in candidates if file.is_file()), None)


@cache
def _imports(file: Path) -> list[str]:
    tree = ast.parse(file.read_text(encoding="utf-8"), file)
    return [name for node in ast.walk(tree) for name in _names(node)]


def _names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
