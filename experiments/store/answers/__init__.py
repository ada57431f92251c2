"""Reading each kind of answer back from a results folder."""
