"""``wflo sensitivity``."""

from pathlib import Path
from typing import Annotated, Any

from rich.progress import Progress
from typer import Option

from wflo_mdao.cli import arguments
from wflo_mdao.cli.terminal import notices


def command(
    case: arguments.CaseName,
    layouts: Annotated[
        list[Path] | None,
        Option("--layout", metavar="FILE", help="A layout to try. May be repeated."),
    ] = None,
    baseline: Annotated[
        bool, Option("--baseline", help="Try the case's own layout too, as the first.")
    ] = False,
    samples: Annotated[
        int | None, Option(metavar="N", help="Of each kind of noise. By default, 10,000.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same errors.")] = 0,
    position_noise: Annotated[
        float | None, Option(metavar="M", help="σ of each x and y. By default, 4.47 m.")
    ] = None,
    speed_noise: Annotated[
        float | None, Option(metavar="M/S", help="σ of each sector's speed. By default, 0.1.")
    ] = None,
    frequency_noise: Annotated[
        float | None,
        Option(metavar="POINTS", help="σ of each sector's frequency in per cent. By default, 0.1."),
    ] = None,
    models: Annotated[
        str | None,
        Option(metavar="A,B", help="Other wake models. By default, gaussian,jensen,larsen."),
    ] = None,
    directions: Annotated[
        str | None,
        Option(metavar="N,M", help="Other numbers of wind directions. By default, 12,36,120,360."),
    ] = None,
    out: arguments.ResultFolder = None,
    overrides: arguments.Overrides = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Test layouts against errors of position and of the wind rose, and under other models."""
    loaded = arguments.case_from(case, overrides)
    from wflo_mdao.api import sensitivity
    from wflo_mdao.cli.summary import finish_sensitivity

    settings: dict[str, Any] = {"samples": samples, "seed": seed, "position_noise": position_noise}
    settings |= {"speed_noise": speed_noise, "frequency_noise": frequency_noise}
    settings |= {"models": _words(models), "directions": _words(directions)}
    with Progress(console=notices, transient=True, disable=not notices.is_terminal) as bar:
        task = bar.add_task("sensitivity", total=1.0)
        result = sensitivity(
            loaded,
            [*([None] if baseline else []), *(layouts or [])],
            out=out,
            _on_progress=lambda share: bar.update(task, completed=share),
            **{name: value for name, value in settings.items() if value is not None},
        )
    finish_sensitivity(result, as_json)


def _words(text: str | None) -> list[str] | None:
    return None if text is None else text.replace(",", " ").split()
