"""A whole sweep: check the study, run what is missing, and summarise."""

import importlib
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from qalgebra.errors import InputError, warn
from qalgebra.files import naming
from qalgebra.option_spelling import spelt_as, study_key
from qalgebra.report.destinations import require_extra
from qalgebra.report.tables import printable
from qalgebra.sweep.engines.cluster import connected, run_on_cluster
from qalgebra.sweep.engines.local import run_locally, usable_cores
from qalgebra.sweep.job import Job
from qalgebra.sweep.output.progress import showing_progress
from qalgebra.sweep.output.records import record_of
from qalgebra.sweep.output.results_file import ResultsFile, locked_results
from qalgebra.sweep.output.summary import Statistics, summarise
from qalgebra.sweep.output.tables import print_summary, write_csv
from qalgebra.sweep.preparing import plugin_file, prepare
from qalgebra.sweep.study import Study, read_study
from qalgebra.sweep.trials import TrialQueue, trials_of
from qalgebra.wording import counted

SUMMARY_CSV, SUMMARY_PLOTS = "summary.csv", "summary.png"


def sweep(
    path: Path,
    folder: Path,
    *,
    workers: int | None,
    scheduler: str | None,
    plugins: Sequence[Path],
    retry: bool,
) -> bool:
    """Whether any trial succeeded."""
    more_plugins = [*map(plugin_file, plugins)]
    with spelt_as(study_key):
        study = read_study(path)
        with naming(path):
            job, caveats = prepare(study, more_plugins)
    point_of = {trial.key: trial.point for trial in trials_of(study, job)}
    with locked_results(folder) as results:
        if retry:
            results.forget({key for key in point_of if results.succeeded.get(key) is False})
        done = sum(key in results.succeeded for key in point_of)
        _say(f"{counted(len(point_of), 'trial')}: {done:,} done, {len(point_of) - done:,} to run.")
        if others := len(results.succeeded) - done:
            _say(f"Kept but not counted: {counted(others, 'line')} of other settings or code.")
        if done < len(point_of):
            _run_missing(study, job, results, done, workers or usable_cores(), scheduler)
        ours = ((point_of[r["trial"]], r) for r in results.records() if r["trial"] in point_of)
        summary = summarise(job, study.axes, ours)
        written = [results.path, *_write(summary, folder)]
        successes = Counter(results.succeeded[key] for key in point_of)
    print_summary(summary)
    print(*caveats, f"Wrote {', '.join(map(printable, written))}", sep="\n")
    if summary.of_other_versions:
        warn(
            f"Another version of qalgebra ran {summary.of_other_versions:,} of these trials. They "
            "are counted as they are; give another --out to run them all with this one."
        )
    if successes[False]:
        errors = "".join(f"\n  {printable(error)}" for error in summary.errors)
        warn(
            f"{counted(successes[False], 'trial')} failed or timed out; --retry runs them again. "
            f"Among the causes:{errors}"
        )
    return successes[True] > 0


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _run_missing(
    study: Study, job: Job, results: ResultsFile, done: int, workers: int, scheduler: str | None
) -> None:
    total = study.trials * len(job.points)
    missing = (trial for trial in trials_of(study, job) if trial.key not in results.succeeded)
    waiting = TrialQueue(job, missing, total - done)
    with ExitStack() as stack:
        if scheduler is None:
            outcomes = run_locally(job, waiting, workers, meanwhile=_load_plotting)
        else:
            outcomes = run_on_cluster(job, waiting, stack.enter_context(connected(scheduler)))
        advance = stack.enter_context(showing_progress(total, done))
        for trial, outcome in stack.enter_context(closing(outcomes)):
            results.append(record_of(job, trial, outcome))
            advance()


def _load_plotting() -> None:
    """It is a fifth of a short study. If it is missing, `_write` says so."""
    with suppress(ImportError):
        importlib.import_module("qalgebra.sweep.output.plots")


def _write(summary: Statistics, folder: Path) -> list[Path]:
    table, picture = folder / SUMMARY_CSV, folder / SUMMARY_PLOTS
    write_csv(summary, table)
    try:
        require_extra("matplotlib", "plot", "Plotting")
    except InputError as missing:
        stale = f"\n{picture} is from an earlier run." if picture.exists() else ""
        warn(f"{missing}{stale}")
        return [table]
    from qalgebra.sweep.output.plots import write_plots

    write_plots(summary, picture)
    return [table, picture]
