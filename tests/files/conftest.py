"""Fixtures for the readers' tests."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import yaml

from wflo_mdao import WfloWarning, load_case

SMALL = {
    "turbine": "v80",
    "wind": {"table": {"direction": [270], "speed": [8], "frequency": [1]}},
    "layout": {"table": {"x": [0, 500, 0], "y": [0, 0, 600]}},
    "wake": {"model": "jensen"},  # which needs no turbulence
}


@pytest.fixture
def write():
    """Writes text or bytes in the working folder, and returns the file's name."""

    def write(name, content, encoding="utf-8"):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return name

    return write


@pytest.fixture
def load(write):
    """Loads a small case with some sections replaced, and checks that it resolves to itself."""

    def load(**sections):
        case = load_case(write("case.yaml", yaml.safe_dump(SMALL | sections)))
        text = yaml.safe_dump(dict(case.document))
        assert "file:" not in text
        with warnings.catch_warnings(action="ignore", category=WfloWarning):
            again = load_case(write("resolved.yaml", text))
        assert again.document == case.document
        assert (again.layout.names, again.site.crs) == (case.layout.names, case.site.crs)
        for ours, theirs in zip(_arrays(case), _arrays(again), strict=True):
            np.testing.assert_array_equal(ours, theirs)
        return case

    return load


def _arrays(case):
    wind, site = case.wind, case.site
    curves = [curve for t in case.turbines for curve in (t.power, t.thrust_coefficient)]
    return [
        *(wind.directions, wind.speeds, wind.probability, wind.turbulence, wind.height, wind.shear),
        *(case.layout.geometry, case.layout.kind),
        *(site.region.area, site.bounds, site.substations, site.bathymetry),
        *(array for curve in curves for array in (curve.knots, curve.coefficients)),
    ]
