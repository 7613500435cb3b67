"""Plain lines, whole or cut into numbered fields."""
