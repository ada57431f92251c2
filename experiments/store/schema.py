"""The tables of a results folder."""

import pyarrow as pa

FORMAT_VERSION = 3


RUNS = pa.schema(
    [
        ("cell", pa.string()),
        ("replication", pa.int64()),
        ("seed", pa.int64()),
        ("status", pa.string()),
        ("best_f", pa.float64()),
        ("best_x", pa.list_(pa.float64())),
        ("evaluations", pa.int64()),
        ("success", pa.bool_()),
        ("error_x", pa.float64()),
        ("error_f", pa.float64()),
        ("evaluations_to_target", pa.int64()),
        ("feasible", pa.bool_()),
        ("violation", pa.float64()),
        ("failed_evaluations", pa.int64()),
        ("objective_calls", pa.int64()),
        ("seconds", pa.float64()),
        ("error", pa.string()),
        ("local_search_moves", pa.int64()),
        ("hypervolume", pa.float64()),
        ("igd_plus", pa.float64()),
        ("additive_epsilon", pa.float64()),
        ("best_program", pa.string()),
        ("program_size", pa.int64()),
        ("held_out_error", pa.float64()),
        ("before_change", pa.float64()),
        ("front_points", pa.int64()),
    ]
)
# A user's variable or setting of such a name had its column first, and keeps it.
SINCE_FORMAT_3 = ("front_points", "arrival", "asked", "series")

HISTORY = pa.schema(
    [
        ("cell", pa.string()),
        ("replication", pa.int64()),
        ("evaluations", pa.int64()),
        ("best_f", pa.float64()),
        ("mean_f", pa.float64()),
        ("diversity", pa.float64()),
        ("hypervolume", pa.float64()),
        ("front_values", pa.list_(pa.float64())),
    ]
)

FRONTS = pa.schema(
    [
        ("cell", pa.string()),
        ("replication", pa.int64()),
        ("point", pa.list_(pa.float64())),
        ("values", pa.list_(pa.float64())),
    ]
)

FAILURES = pa.schema(
    [("cell", pa.string()), ("replication", pa.int64()), ("reason", pa.string()), ("evaluations", pa.int64())]
)

EVALUATIONS = pa.schema(
    [
        ("cell", pa.string()),
        ("replication", pa.int64()),
        ("evaluation", pa.int64()),
        ("point", pa.list_(pa.float64())),
        ("value", pa.float64()),
        ("constraints", pa.list_(pa.float64())),
        ("status", pa.string()),
        ("calls", pa.int64()),
        ("seconds", pa.float64()),
        ("node", pa.string()),
        ("error", pa.string()),
        ("feasible", pa.bool_()),
        ("outputs", pa.map_(pa.string(), pa.float64())),
        ("values", pa.list_(pa.float64())),
        ("arrival", pa.int64()),
        ("asked", pa.int64()),
        ("series", pa.map_(pa.string(), pa.list_(pa.float64()))),
    ]
)

# The columns of cells.parquet that are not settings of the algorithm. `population` and all others are.
CELL_COLUMNS = ("cell", "problem", "dimension", "budget", "direction", "replications", "algorithm", "label")
RACE_COLUMNS = ("race", "dropped_after", "dropped_by")  # likewise, in a study with a race
