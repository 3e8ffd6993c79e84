"""A staged plan's NPV under the errors that change its yield."""

from collections.abc import Callable

import numpy as np

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.case import Case
from wflo_mdao.model.plan import solved_plan
from wflo_mdao.results.plan_money import amounts_in
from wflo_mdao.studies.sensitivity.perturbation import PowerSampler

_BLOCK = 10_000  # samples


def npv_samples(case: Case, whole: Floats, powers_of: Callable[[Flags], Floats]) -> Floats:
    """Each sub-farm's sales follow its power in each sample, and the capital stays.

    ``whole`` are the full farm's powers, and ``powers_of`` gives those of some turbines.
    """
    (timetable, amounts), stage = amounts_in(solved_plan(case)), case.layout.stage
    assert stage is not None
    sold = np.zeros((len(whole), len(timetable.spans)))
    for column, (first, last) in enumerate(timetable.spans):
        among = (stage >= first) & (stage <= last)
        if among.any() and (nominal := PowerSampler(case.subset(among)).powers()[0, 0]):
            powers = whole if among.all() else powers_of(among)
            sold[:, column] = amounts.net_aep[column] * powers / nominal
    blocks = np.array_split(sold, len(sold) // _BLOCK + 1)
    values = (timetable.present_values(amounts._replace(net_aep=block)) for block in blocks)
    return np.concatenate([revenue - cost for revenue, cost, _ in values])
