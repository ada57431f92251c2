"""Other programs' tables, from their layout to a row per run."""
