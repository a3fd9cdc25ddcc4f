"""Understand and show an answer. Importing this registers the `rsc` accessor on Datasets."""

from rscnet.analysis import accessor  # noqa: F401

__all__: list[str] = []
