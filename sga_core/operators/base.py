"""What every operator of a genetic algorithm has in common."""

from typing import Any, ClassVar

from sga_core.errors import IncompatibleError, InputError
from sga_core.settings.registry import Part
from sga_core.spaces.space import Genome


class Operator(Part):
    """Operators return new arrays, and leave those that they are given untouched."""

    works_on: ClassVar[Any] = Genome  # the class of genomes

    def check(self, genome: Genome, size: int) -> None:
        """Refuse genes, or a size of population, that this operator cannot work on."""
        self._refuse_trees(genome)
        if not isinstance(genome, self.works_on):
            other_ga = "real_ga, or " if genome.gene_bits == 1 and self.works_on.gene_bits == 64 else ""
            raise IncompatibleError(
                f"the {self.kind} {self.name} works on {self.works_on.noun}, not on {genome.noun}; "
                f"use {other_ga}another {self.kind}"
            )

    def _refuse_trees(self, genome: Genome) -> None:
        if self.works_on is Genome and not genome.has_places and self.kind in ("crossover", "mutation"):
            raise IncompatibleError(
                f"the {self.kind} {self} moves genes by their places, which would tear {genome.noun} apart; "
                f"use one for {genome.noun}, such as {genome.usual_operators[self.kind]}"
            )

    def _fit_into(self, size: int, key: str, value: int, error: type[InputError] = IncompatibleError) -> None:
        if value > size:
            raise error(
                f"the {self.kind} {self.name} with {key} = {value} does not fit a population of {size}; "
                f"lower `{key}`, or raise the population or the budget"
            )
