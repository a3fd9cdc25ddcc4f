"""Plotly figures. None fetches anything, and none relies on colour alone."""
