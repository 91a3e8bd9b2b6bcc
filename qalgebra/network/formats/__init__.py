"""The built-in file formats, one to a module."""
