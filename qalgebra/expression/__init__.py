"""Tracing plain Python into expressions, and compiling those."""
