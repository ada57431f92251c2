"""From a study to the cells that it asks for."""
