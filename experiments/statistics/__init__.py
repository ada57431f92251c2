"""Statistical comparison of optimisers."""
