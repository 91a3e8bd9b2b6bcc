"""Generic multi-objective searches. They know the algebras only as compiled routines."""
