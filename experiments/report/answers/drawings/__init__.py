"""The figures of each kind of answer. They stand apart, so that printing needs no Matplotlib."""
