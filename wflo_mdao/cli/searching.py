"""The flags and the steps that every command which searches has in common."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from wflo_mdao.cli import arguments
from wflo_mdao.cli.progress import progress_bar


@dataclass(frozen=True)
class SearchFlags:
    """The shared flags, as they were given."""

    options: arguments.DriverOptions = None
    seed: arguments.Seed = 0
    time_limit: arguments.TimeLimit = None
    max_evals: arguments.MaxEvals = None
    work: arguments.Work = None
    workers: arguments.Workers = None
    scheduler: arguments.Scheduler = None
    record: arguments.RecordMode = "all"
    out: arguments.OutFolder = None
    overrides: arguments.Overrides = None
    as_json: arguments.AsJson = False

    def run(self, study: str, case: str | list[str], title: str, **own: Any) -> None:
        """Run one of the public studies with a progress bar, and print its result."""
        names = [case] if isinstance(case, str) else case
        with progress_bar(title) as show:
            first, *others = loaded = [arguments.case_from(name, self.overrides) for name in names]
            from wflo_mdao import api
            from wflo_mdao.runs.run_folder import default_folder

            keywords = vars(self) | {"options": arguments.assignments(self.options, "--option")}
            keywords["out"] = self.out or default_folder(f"{first.name}-{title}")
            del keywords["overrides"], keywords["as_json"]
            result = getattr(api, study)(
                loaded if others else first, **own, **keywords, _on_progress=show
            )
        finish(result, self.as_json)


def finish(result: Any, as_json: bool) -> None:
    """Print the result of one run or of many."""
    from wflo_mdao.assessment.studies import RunSummary
    from wflo_mdao.cli.multi_run import finish_multi_run
    from wflo_mdao.cli.summary import finish_run

    show: Any = finish_run if isinstance(result.assessment, RunSummary) else finish_multi_run
    show(result, result.assessment, as_json)


def with_search_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags after its own. It gets them as its first argument."""
    shared = inspect.signature(SearchFlags).parameters
    _, *own = inspect.signature(command).parameters.values()

    def whole(**given: Any) -> None:
        command(SearchFlags(**{name: given.pop(name) for name in shared}), **given)

    whole.__doc__, parameters = command.__doc__, [*own, *shared.values()]
    whole.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    whole.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return whole
