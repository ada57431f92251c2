"""What the key `history` stands for."""

CURVES = {"none": 0, "auto": 100, "all": 10**9}  # the replications of each cell that keep their curves
