"""Run one job of a module, and store its rows."""

from importlib import import_module

from scripts.arguments import call
from scripts.harness.jobs import rows_of, save_result
from scripts.store import Row
from uvtomo.collector import last_job
from uvtomo.memory import reuse_freed_memory


def main(module: str, job: Row, output: str, image: str = "") -> None:
    """The module is a sweep or a trial. A trial is also given the rendered image's path."""
    reuse_freed_memory()
    paths = {"image": image} if image else {}
    save_result(output, rows_of(import_module(module).run, job, **paths))


if __name__ == "__main__":
    with last_job():
        call(main)
