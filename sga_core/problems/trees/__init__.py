"""Problems whose points are trees: their interpreter, and regression."""
