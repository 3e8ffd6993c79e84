"""How far layouts' yields depend on their exact positions, on the rose and on the models."""

import json
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.studies import SensitivityStudy, TriedLayout
from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import changed_case
from wflo_mdao.files.notices import warn
from wflo_mdao.flow import models as wake_models
from wflo_mdao.model.problem import Extend
from wflo_mdao.options import configure, from_catalogue, listed
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.objectives import OBJECTIVES
from wflo_mdao.runs import run_folder
from wflo_mdao.runs.brief_studies import in_folder, numbered_layouts, short_name
from wflo_mdao.runs.config import versions
from wflo_mdao.runs.result import Result
from wflo_mdao.studies.evaluate import as_case, as_given
from wflo_mdao.studies.sensitivity.trial import Samples, Settings, Trial

Given = Layout | str | Path | None
"""A layout, its file, or ``None`` for the case's own."""

_BINS = 40


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """A result whose ``layout`` is the first of those that were tried."""

    outcomes: Sequence[Mapping[str, Mapping[str, Floats]]] = field(default=())
    """Every sample, as ``outcomes[layout]["position" | "rose"]["aep_mwh" | "efficiency"]``."""


def sensitivity(
    case: Case | str | Path,
    layouts: Given | Sequence[Given] = None,
    *,
    out: str | Path | None = None,
    extend: Extend | None = None,
    _on_progress: Callable[[float], None] | None = None,
    **settings: Any,
) -> Sensitivity:
    """The spread of each layout's yield under the same random errors, and under other models.

    ``settings`` are the fields of ``Settings``. With ``out``, a folder is written there.
    """
    case, chosen = as_case(case), configure(Settings, settings, "sensitivity")
    given = [layouts] if isinstance(layouts, Layout | str | Path) else list(layouts or [None])
    for model in chosen.models:
        from_catalogue(wake_models, "wake model", model)
    named = [(name, as_given(case, item)) for name, item in zip(_names(given), given, strict=True)]
    study = partial(_study, case, named, chosen, extend, _on_progress)
    return in_folder(out, case, study, lambda summary: numbered_layouts(summary.layouts))


def _names(layouts: Sequence[Given]) -> list[str]:
    files = [item for item in layouts if isinstance(item, str | Path)]

    def name(number: int, layout: Given) -> str:
        if isinstance(layout, str | Path):
            return short_name(layout, files)
        return "baseline" if layout is None else f"layout {number}"

    return [name(number, layout) for number, layout in enumerate(layouts, 1)]


def _study(
    case: Case,
    named: list[tuple[str, Case]],
    settings: Settings,
    extend: Extend | None,
    on_progress: Callable[[float], None] | None,
) -> Sensitivity:
    done = 0

    def count(samples: int) -> None:
        nonlocal done
        done += samples
        if on_progress:
            on_progress(done / settings.samples / len(named))

    trials = [Trial(given, settings, extend) for _, given in named]
    rivals, layouts = _other_models(case, settings.models), []
    outcomes = [{"position": t.move_turbines(count), "rose": t.change_rose()} for t in trials]
    for (name, _), trial, sampled in zip(named, trials, outcomes, strict=True):
        spreads = {
            noise: {key: _statistics(values) for key, values in samples.items()}
            | {
                "share_above_first": _share_ahead(
                    case, trial, samples, trials[0], outcomes[0][noise]
                )
            }
            for noise, samples in sampled.items()
        }
        if figures := trial.sample_figures():
            spreads["position"]["figures"] = {key: _statistics(v) for key, v in figures.items()}
        counts = [len(case.wind.directions), *sorted(settings.directions)]
        counts = list(dict.fromkeys(counts))[: None if len(case.given_wind.directions) > 1 else 1]
        layouts.append(
            trial.assessment.widened(
                TriedLayout,
                name=name,
                **spreads,
                wake_models=[{"model": m, **trial.under(rival)} for m, rival in rivals.items()],
                directions=[{"directions": n, **trial.on_directions(n)} for n in counts],
            )
        )
    flags = json.loads(json.dumps(asdict(settings)))
    command = None if extend or case.own_disciplines else _command(len(named), flags)
    run = {"study": "sensitivity", "settings": flags, "versions": versions(), "command": command}
    summary = SensitivityStudy(
        case=case.name,
        objective=case.objective,
        samples=settings.samples,
        seed=settings.seed,
        layouts=layouts,
        run=run,
    )
    return Sensitivity(layouts[0].layout_in(case), summary, case, outcomes=outcomes)


def _share_ahead(case: Case, trial: Trial, own: Samples, first: Trial, theirs: Samples) -> float:
    """Of the samples, in which one layout's objective is better than the first's. Several are
    weighted and scaled as in a search from the first."""
    lead = 0.0 * own["aep_mwh"]
    for name, weight in (case.weights[0] if case.weights else {case.objective: 1.0}).items():
        scale = first.assessment.value("capital_cost" if name in ("profit", "npv") else name)
        change = trial.objective(name, own) - first.objective(name, theirs)
        lead -= OBJECTIVES[name].sign * weight * change / abs(scale or 1.0)
    return np.mean(lead > 0).item()


def _other_models(case: Case, names: Sequence[str]) -> dict[str, Case]:
    """The case under its own wake model, and under each other one with its default settings."""
    own = case.document["wake"]["model"]
    others = [name for name in names if name != own]
    lacking = [n for n in others if from_catalogue(wake_models, "", n).uses_turbulence]
    if lacking and not case.wind.turbulence.any():
        warn(f"The case has no wind.turbulence, so it is not tried with {listed(lacking, 'or')}.")
        others = [name for name in others if name not in lacking]
    return {own: case} | {name: changed_case(case, {"wake.model": name}) for name in others}


def _statistics(values: Floats) -> dict[str, Any]:
    low, q10, median, q90, high = np.quantile(values, [0.0, 0.1, 0.5, 0.9, 1.0]).tolist()
    varies = high - low > 1e-12 * abs(high)  # by more than rounding
    edges = np.linspace(low, high, (_BINS if varies else 1) + 1)
    return {
        "mean": values.mean().item() if varies else median,
        "std": values.std(ddof=1).item() if varies else 0.0,
        "q10": q10,
        "median": median,
        "q90": q90,
        "histogram": {"edges": edges.tolist(), "counts": np.histogram(values, edges)[0].tolist()},
    }


def _command(layouts: int, settings: Mapping[str, Any]) -> str:
    """The same study, from within its folder."""
    words = ["wflo", "sensitivity", run_folder.CASE]
    for number in range(1, layouts + 1):
        words += ["--layout", f"layout-{number}.csv"]
    for name, value in settings.items():
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        words += [f"--{name.replace('_', '-')}", text]
    return shlex.join(words)
