"""Distribution schemes."""
