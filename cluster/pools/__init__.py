"""Workers, wherever they are. `cluster.pools.backend` opens the right kind."""
