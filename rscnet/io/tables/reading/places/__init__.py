"""The tables of ids, and what their places have: positions, fixed costs, sizes and groups."""
