"""Users' objectives: shipping them to workers, and calling them where a crash or a hang does no harm."""
