"""What is lost between the rotors and the meter, apart from wakes."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from wflo_mdao.options import Share
from wflo_mdao.ranges import LOSS

Lost = Annotated[Share, Field(lt=1), LOSS]


@dataclass(frozen=True, kw_only=True)
class Losses:
    """``losses``: each is a share of what the others leave."""

    availability: Lost = 0.0
    """For the time that turbines stand still."""
    electrical: Lost = 0.0
    """In cables and transformers."""
    other: Lost = 0.0
    """Such as soiling, icing and curtailment."""

    @property
    def kept(self) -> float:
        """The share that is left."""
        return (1 - self.availability) * (1 - self.electrical) * (1 - self.other)
