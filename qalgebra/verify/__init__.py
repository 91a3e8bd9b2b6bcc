"""Checking the fidelities of a result by simulating its plans in Stim."""
