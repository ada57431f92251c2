"""Runs the work of sga_core on Ray actors or local processes. Internal: studies reach it through `experiments`."""

__all__: list[str] = []
