"""Checking the values of a result by simulating its plans in Stim."""
