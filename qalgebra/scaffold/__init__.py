"""Writing a new plugin from templates."""
