"""Tables, CSV and plots."""
