"""What every operator of a genetic algorithm has in common."""

from typing import ClassVar

from sga_core.components import Component
from sga_core.errors import IncompatibleError, InputError
from sga_core.operators.genome import Genome


class Operator(Component):
    """Operators return new arrays, and leave those that they are given untouched."""

    real_only: ClassVar[bool] = False

    def check(self, genome: Genome, size: int) -> None:
        """Refuse genes, or a size of population, that this operator cannot work on."""
        if self.real_only and not genome.real:
            raise IncompatibleError(
                f"the {self.kind} {self.name} works on real genes, not on bits; use real_ga, or another {self.kind}"
            )

    def _fit_into(self, size: int, key: str, value: int, error: type[InputError] = IncompatibleError) -> None:
        if value > size:
            raise error(
                f"the {self.kind} {self.name} with {key} = {value} does not fit a population of {size}; "
                f"lower `{key}`, or raise the population or the budget"
            )
