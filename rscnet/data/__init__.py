"""The Datasets: their variables, defaults and validation, declared once; and the generators."""
