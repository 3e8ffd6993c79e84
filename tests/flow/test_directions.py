"""A case that states no directions gets those on which its yield has converged."""

import numpy as np
import pytest
from farms import farm

import wflo_mdao as wflo
from wflo_mdao.flow import models
from wflo_mdao.options import catalogue

ROWS = 600.0 * np.indices((6, 3)).reshape(2, -1)


def in_sectors(count, model, directions="auto", places=ROWS):
    """Rows that run along the rose's own directions, which is the worst for a coarse one."""
    rose = {"direction": (np.arange(count) * 360 / count).tolist(), "speed": [9] * count}
    rose["frequency"] = [1 / count] * count
    keys = {"wind__directions": directions, "wake": {"model": model}, "site__boundary": "hull"}
    return farm(*places, rose, **keys)


@pytest.mark.parametrize("sectors", [12, 72])
@pytest.mark.parametrize("model", catalogue(models))
def test_the_yield_is_that_on_far_more_directions(model, sectors):
    auto, fine = (wflo.evaluate(in_sectors(sectors, model, count)) for count in ("auto", 3001))
    assert auto.efficiency == pytest.approx(fine.efficiency, abs=4e-4)


def test_narrow_wakes_and_wide_farms_get_more_directions_and_a_stated_count_stays():
    def count(*arguments, **keys):
        return len(in_sectors(72, *arguments, **keys).wind.directions)

    assert count("gaussian") < count("turbopark", places=ROWS / 2) < count("turbopark")
    assert (count("turbopark", "given"), count("turbopark", 36)) == (72, 36)
    assert len(in_sectors(360, "gaussian").wind.directions) == 360
