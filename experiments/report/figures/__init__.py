"""The canvas, the colours, and the figures of comparisons."""
