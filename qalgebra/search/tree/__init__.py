"""The search for trees of junctions."""
