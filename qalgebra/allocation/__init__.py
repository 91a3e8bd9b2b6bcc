"""Many demands on one network: sharing it among them, and placing repeaters for them."""
