"""Formulations and rules as linopy array expressions."""

from rscnet.model.building import build, estimated_bytes
from rscnet.model.formulations import FORMULATIONS

__all__ = ["FORMULATIONS", "build", "estimated_bytes"]
