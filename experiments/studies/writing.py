"""Run studies into a folder, side by side if asked, and gather them into one report."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from equilibrium import InputError, Market, load
from equilibrium.toolkit import Location, as_path, atomic, atomic_folder, protect_input, whole
from experiments.basics.processes import worker_pool
from experiments.studies.catalogue import STUDY_NAMES, checked_settings, run_study, study_named
from experiments.studies.report import report
from experiments.studies.scenario import NotApplicableError
from experiments.studies.study import StudyResult

REPORT = "report.html"


def write_studies(
    folder: Location,
    names: str | Sequence[str] = STUDY_NAMES,
    *,
    seed: int = 0,
    quick: bool = False,
    workers: int = 1,
    progress: Callable[[StudyResult], None] | None = None,
    scenario: Market | Location | None = None,
    notify: Callable[[str], None] | None = None,
) -> dict[str, StudyResult]:
    """Run studies and write their files, as `relief experiment` does.

    Each study is written into `folder`/NAME. Several studies are also gathered in `folder`/report.html.
    `seed` goes to the studies that draw random numbers. `progress` is called after each study is written.

    A study that cannot use the `scenario` is skipped, and `notify` is called with the reason. If no study can
    use it, an `InputError` is raised.

    The results do not depend on `workers`. With more than one worker, a script must call this function under
    `if __name__ == "__main__":`.
    """
    folder = as_path(folder)
    workers = whole("workers", workers, 1)
    seed = whole("The seed", seed)
    jobs: dict[str, dict[str, Any]] = {}
    for name in [names] if isinstance(names, str) else names:
        study = study_named(name)
        jobs[name] = {"seed": seed} if "seed" in study.settings.model_fields else {}
        checked_settings(study, jobs[name])
    if not jobs:
        raise InputError("Name at least one study.")
    for name in jobs:
        _check_writable(folder / name)

    if scenario is not None:
        market = scenario if isinstance(scenario, Market) else load(scenario)
        for name, settings in jobs.items():
            settings["scenario"] = market
            if not isinstance(scenario, Market):
                protect_input(scenario, folder / name)

    results = {}
    refusals = []
    with ExitStack() as stack:
        page = stack.enter_context(atomic(folder / REPORT)) if len(jobs) > 1 else None
        for result in stack.enter_context(closing(_run(jobs, quick, min(workers, len(jobs))))):
            if isinstance(result, NotApplicableError):
                refusals.append(str(result))
                continue
            result.write(folder / result.name)
            results[result.name] = result
            if progress:
                progress(result)
        if not results:
            raise NotApplicableError(*refusals)
        if notify:
            for refusal in refusals:
                notify(f"Skipped: {refusal}")
        results = {name: results[name] for name in jobs if name in results}
        if page:
            page.write_text(report(list(results.values()), folder), encoding="utf-8")
    return results


def _check_writable(folder: Path) -> None:
    """Find out before the work, not after it. Nothing is left behind but the parent folder."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"Cannot write {folder}: it is a file, not a folder. Choose another folder.")
    with atomic_folder(folder if folder.exists() else folder.parent):
        pass


def _attempt(name: str, quick: bool, settings: dict[str, Any]) -> StudyResult | NotApplicableError:
    try:
        return run_study(name, quick=quick, **settings)
    except NotApplicableError as refusal:
        return refusal


def _run(
    jobs: dict[str, dict[str, Any]], quick: bool, workers: int
) -> Generator[StudyResult | NotApplicableError, None, None]:
    if workers == 1:
        yield from (_attempt(name, quick, settings) for name, settings in jobs.items())
        return
    with worker_pool(workers) as pool:
        running = {pool.submit(_attempt, name, quick, settings) for name, settings in jobs.items()}
        while running:
            # Windows cannot interrupt a wait that has no limit.
            done, running = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
