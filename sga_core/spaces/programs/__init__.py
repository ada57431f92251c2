"""Trees and state machines, with the language in which they are written."""
