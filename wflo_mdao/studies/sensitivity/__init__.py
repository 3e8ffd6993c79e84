"""How far layouts' yields depend on their exact positions, on the rose and on the models."""

import json
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import changed_case
from wflo_mdao.disciplines.energy.components.power import HOURS_PER_YEAR
from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_DIRECTIONS
from wflo_mdao.files.layout_file import layout_csv
from wflo_mdao.files.notices import warn
from wflo_mdao.files.text import write_text
from wflo_mdao.flow import models as wake_models
from wflo_mdao.model.plan import solved_plan
from wflo_mdao.model.problem import Extend
from wflo_mdao.options import Count, NonNegative, Whole, configure, from_catalogue, listed
from wflo_mdao.plant.layout import Layout
from wflo_mdao.results.result import Result
from wflo_mdao.results.solution import extended
from wflo_mdao.results.stages import evaluated
from wflo_mdao.runs import run_folder
from wflo_mdao.runs.config import versions
from wflo_mdao.studies.evaluate import as_case, as_given
from wflo_mdao.studies.sensitivity.perturbation import (
    PowerSampler,
    under_position_noise,
    under_rose_noise,
)
from wflo_mdao.studies.sensitivity.plans import npv_samples

Given = Layout | str | Path | None
"""A layout, its file, or ``None`` for the case's own."""

_BINS = 40


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults are those of Rodrigues et al. (2013), section 7."""

    samples: Annotated[int, Field(ge=2, le=10_000_000)] = 10_000
    seed: Whole = 0
    position_noise: Annotated[NonNegative, Field(le=10_000)] = 20**0.5
    """m, on each of x and y."""
    speed_noise: Annotated[NonNegative, Field(le=5)] = 0.1
    """m/s."""
    frequency_noise: Annotated[NonNegative, Field(le=100)] = 0.1
    """Percentage points."""
    models: tuple[str, ...] = ("gaussian", "jensen", "larsen")
    directions: tuple[Annotated[Count, Field(le=MAX_DIRECTIONS)], ...] = (12, 36, 120, 360)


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
    if out is None:
        return study()
    folder = Path(out)
    with run_folder.created(folder, case, {}) as discard:
        (folder / run_folder.CONFIG).unlink()  # there is nothing to resume
        try:
            result = study()
        except BaseException:
            discard()
            raise
        _write(folder, result.summary)
    return replace(result, folder=folder)


def _names(layouts: Sequence[Given]) -> list[str]:
    """An absolute path is cut to its file's name, and to its folder's too if files share one."""
    files = [Path(item).name for item in layouts if isinstance(item, str | Path)]

    def name(number: int, layout: Given) -> str:
        if layout is None or isinstance(layout, Layout):
            return "baseline" if layout is None else f"layout {number}"
        path = Path(layout)
        parts = 1 + (files.count(path.name) > 1)
        return "/".join(path.parts[1:][-parts:]) if path.is_absolute() else str(layout)

    return [name(number, layout) for number, layout in enumerate(layouts, 1)]


def _study(
    case: Case,
    named: list[tuple[str, Case]],
    settings: Settings,
    extend: Extend | None,
    on_progress: Callable[[float], None] | None,
) -> Sensitivity:
    done = 0

    def counted(blocks: Iterator[Floats]) -> Iterator[Floats]:
        nonlocal done
        for block in blocks:
            done += block.shape[1]
            if on_progress:
                on_progress(done / settings.samples / len(named))
            yield block

    solutions = [extended(farm, extend) for _, farm in named]
    entries = [
        {"name": name, **evaluated(s)} for (name, _), s in zip(named, solutions, strict=True)
    ]
    rivals, outcomes = _other_models(case, settings.models), list[dict[str, Any]]()
    for entry, solution, (_, given) in zip(entries, solutions, named, strict=True):
        farm = solution.case
        planned, sampled = entry.get("staged_npv") is not None, dict[str, dict[str, Floats]]()
        for noise in "position", "rose":
            blocks = _sampled(farm, settings, noise, None)
            powers = np.hstack([*(counted(blocks) if noise == "position" else blocks)])
            sampled[noise] = yields = _yields(powers)
            if planned:
                of_some = partial(_sub_farm_powers, farm, settings, noise)
                yields["staged_npv"] = npv_samples(farm, powers[0], of_some)
            entry[noise] = {key: _statistics(values) for key, values in yields.items()}
            ahead = yields["aep_mwh"] > [*outcomes, sampled][0][noise]["aep_mwh"]
            entry[noise]["share_above_first"] = ahead.mean().item()
        outcomes.append(sampled)
        entry["wake_models"] = [
            {
                "model": name,
                **_nominal(extended(replace(rival, layout=given.layout), extend).case, planned),
            }
            for name, rival in rivals.items()
        ]
        entry["directions"] = [
            {"directions": count, **_nominal(other, planned)}
            for count, other in _other_roses(farm, settings.directions).items()
        ]
    flags = json.loads(json.dumps(asdict(settings)))
    summary = {
        "case": case.name,
        "samples": settings.samples,
        "seed": settings.seed,
        "layouts": entries,
        "run": {
            "study": "sensitivity",
            "settings": flags,
            "versions": versions(),
            "command": None if extend else _command(len(named), flags),
        },
    }
    return Sensitivity(solutions[0].case.layout, summary, outcomes=outcomes)


def _sampled(case: Case, settings: Settings, noise: str, among: Flags | None) -> Iterator[Floats]:
    draws = settings.samples, settings.seed
    if noise == "position":
        return under_position_noise(case, *draws, settings.position_noise, among)
    farm = case if among is None else case.subset(among)
    return under_rose_noise(farm, *draws, settings.speed_noise, settings.frequency_noise / 100)


def _sub_farm_powers(case: Case, settings: Settings, noise: str, among: Flags) -> Floats:
    return np.hstack([*_sampled(case, settings, noise, among)])[0]


def _other_models(case: Case, names: Sequence[str]) -> dict[str, Case]:
    """The case under its own wake model, and under each other one with its default settings."""
    own = case.document["wake"]["model"]
    others = [name for name in names if name != own]
    lacking = [n for n in others if from_catalogue(wake_models, "", n).uses_turbulence]
    if lacking and not case.wind.turbulence.any():
        warn(f"The case has no wind.turbulence, so it is not tried with {listed(lacking, 'or')}.")
        others = [name for name in others if name not in lacking]
    return {own: case} | {name: changed_case(case, {"wake.model": name}) for name in others}


def _other_roses(case: Case, counts: Sequence[int]) -> dict[int, Case]:
    """The case on its own directions, and on others unless its wind has just one."""
    own = len(case.wind.directions)
    others = sorted(counts) if len(case.given_wind.directions) > 1 else []
    return {own: case} | {count: case.on_directions(count) for count in others if count != own}


def _yields(powers: Floats) -> dict[str, Floats]:
    power, free = powers
    efficiency = np.divide(power, free, out=np.ones_like(power), where=free > 0)
    return {"aep_mwh": power * HOURS_PER_YEAR / 1e6, "efficiency": efficiency}


def _nominal(case: Case, planned: bool) -> dict[str, float]:
    figures = _yields(PowerSampler(case).powers())
    figures |= {"staged_npv": solved_plan(case).get_val("npv")} if planned else {}
    return {key: values.item() for key, values in figures.items()}


def _statistics(values: Floats) -> dict[str, Any]:
    """P90 is the value that 90% of the samples exceed."""
    low, p90, p50, high = np.quantile(values, [0.0, 0.1, 0.5, 1.0]).tolist()
    varies = high - low > 1e-12 * abs(high)  # by more than rounding
    edges = np.linspace(low, high, (_BINS if varies else 1) + 1)
    return {
        "mean": values.mean().item() if varies else p50,
        "std": values.std(ddof=1).item() if varies else 0.0,
        "p50": p50,
        "p90": p90,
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


def _write(folder: Path, summary: Mapping[str, Any]) -> None:
    texts = {
        f"layout-{number}.csv": layout_csv(entry["turbines"], entry)
        for number, entry in enumerate(summary["layouts"], 1)
    }
    try:
        for name, text in texts.items():
            write_text(folder / name, text)
        run_folder.write_summary(folder, summary)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose another folder with --out") from None
