"""Formulations, and the rules' rows, as linopy array expressions."""

from rscnet.model.building import build
from rscnet.model.formulations import FORMULATIONS

__all__ = ["FORMULATIONS", "build"]
