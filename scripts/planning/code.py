"""Find the source files behind a stage, so that editing one reruns the stages that import it."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROJECT = (ROOT, ROOT / "src")


def code_of(*modules: str) -> list[str]:
    """List the files of ``modules`` and of every module of this project that they import."""
    files = {file for module in modules for file in _files_named(module, PROJECT)}
    return sorted({name for file in files for name in code_behind(file)})


@cache
def code_behind(script: Path, search: tuple[Path, ...] = PROJECT) -> list[str]:
    """List ``script`` and whatever it imports, at any remove, from the folders ``search``."""
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting.extend(_imported_files(file, search))
    return sorted(map(portable, found))


def portable(path: Path) -> str:
    """Spell a path from the working folder if it lies there, so that a checkout can be moved."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


@cache
def _imported_files(file: Path, search: tuple[Path, ...]) -> list[Path]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes(), file)))
    except (SyntaxError, ValueError):
        return []  # The job that runs the file reports this.
    names = {name for node in nodes for name in _names(node)}
    files = [found for name in names for found in _files_named(name, search)]
    # A package that imports by computed names may load any of its modules, unless it spells
    # them out for the type checker.
    is_dynamic = any(name.startswith(("importlib", "pkgutil")) for name in names)
    if file.name == "__init__.py" and is_dynamic and "typing.TYPE_CHECKING" not in names:
        files += file.parent.rglob("*.py")
    return files


def _files_named(module: str, search: tuple[Path, ...]) -> list[Path]:
    stems = [base / module.replace(".", "/") for base in search]
    candidates = [Path(f"{stem}{ending}") for stem in stems for ending in (".py", "/__init__.py")]
    return [file for file in candidates if file.is_file()]


def _names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
