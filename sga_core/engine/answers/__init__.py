"""What a run keeps as its answer: the protocol, and a file for each kind."""
