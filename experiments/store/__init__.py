"""The results folder on disk. Only the driver writes to it."""
