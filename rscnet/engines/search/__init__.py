"""The dedicated search as an engine: a network goes in as plain arrays, and a design comes out."""

from rscnet.engines.search.engine import Search

__all__ = ["Search"]
