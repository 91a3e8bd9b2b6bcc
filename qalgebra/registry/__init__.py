"""Plugin hooks and discovery."""
