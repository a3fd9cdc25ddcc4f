"""What one cell or heading means: a number, a unit, a name or an id."""
