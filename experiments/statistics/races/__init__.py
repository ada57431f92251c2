"""Dropping the settings that others beat, and the numbers of a problem that was raced."""
