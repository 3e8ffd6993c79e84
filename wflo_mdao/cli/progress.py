"""The progress bar of a search."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from wflo_mdao.cli.terminal import notices, say
from wflo_mdao.waiting import listening

if TYPE_CHECKING:
    from wflo_mdao.evaluation.search import Search
    from wflo_mdao.runs.repeats import RunCount

_BAR_SECONDS, _LOG_SECONDS = 0.2, 10.0


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[["Search | RunCount"], None]]:
    """A callback that draws a bar on a terminal, and writes a line now and then to a log."""
    columns = (
        TextColumn(title, markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
    )
    on_terminal = notices.is_terminal
    bar = Progress(
        *columns, console=notices, transient=True, disable=not on_terminal, refresh_per_second=4
    )
    task = bar.add_task("loading the case", total=None)
    due, is_counting_runs = time.monotonic() + (0 if on_terminal else _LOG_SECONDS), False

    def update(state: "Search | RunCount") -> None:
        nonlocal due, is_counting_runs
        if isinstance(state, tuple):
            is_counting_runs = True
            text = f"{state.done} of {state.total} runs"
            bar.update(task, description=text, total=state.total, completed=state.done)
            if not on_terminal and time.monotonic() >= due:
                due = time.monotonic() + _LOG_SECONDS
                say(f"{title}: {text}")
            return
        if time.monotonic() < due:
            return
        due = time.monotonic() + (_BAR_SECONDS if on_terminal else _LOG_SECONDS)
        score, first = state.best[1], state.initial and state.initial.objective
        gain = "feasible"
        if first:
            share = (first - score.objective) / abs(first)
            gain = f"{'worse' if share < 0 else 'better'} than the start"
            if first * score.objective > 0:  # a loss that turns into a profit has no percentage
                gain = f"{abs(share):.2%} {gain}"
        verdict = gain if score.feasible else "none feasible yet"
        text = f"{state.budget.evaluations:,} evaluations, {verdict}"
        if state.replay:
            text = f"replaying the record, {state.replay.left:,} evaluations to go"
        if state.name != "search":  # each of several has its own start, count and clock
            text += f", in the search {state.name}"
        if on_terminal:
            spent = 0.0 if state.replay else state.budget.spent
            bar.update(task, description=text, total=1.0 if spent else None, completed=spent)
        else:
            say(f"{title}: {state.budget.seconds:.0f} s, {text}")

    def show(activity: str) -> None:
        nonlocal due
        if on_terminal and not is_counting_runs:
            bar.update(task, description=activity)
        elif not is_counting_runs and time.monotonic() >= due:
            due = time.monotonic() + _LOG_SECONDS
            say(f"{title}: {activity}")

    with bar, listening(show):
        yield update
