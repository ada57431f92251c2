"""The parts of a genetic algorithm. Every module here is found on its own."""
