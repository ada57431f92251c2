"""Reading the results of other programs, as people really save them."""

from experiments.tables.layout import Table, read_table
from experiments.tables.reading import Reading

__all__ = ["Reading", "Table", "read_table"]
