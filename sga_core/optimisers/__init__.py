"""One algorithm to a module. Every module here is found on its own."""
