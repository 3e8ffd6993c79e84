"""The cases and turbines that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the folder inside the package; a checkout holds it beside the package.
_FOLDER = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"


def bundled_cases() -> dict[str, Path]:
    """Each bundled case's file, by name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"), key=lambda path: path.stem)}


def bundled_turbines() -> dict[str, Path]:
    """Each bundled turbine's file, by name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("turbines/*.yaml"))}
