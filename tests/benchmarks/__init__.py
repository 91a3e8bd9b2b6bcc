"""Timing, outside the test run: `make bench`."""
