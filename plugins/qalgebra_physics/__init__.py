"""Physics that the paper leaves as future work."""
