"""Proving, testing and repairing the laws of algebras."""
