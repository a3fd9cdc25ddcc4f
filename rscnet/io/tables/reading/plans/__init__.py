"""Periods, products and futures: their ids, and the figures that are given by them."""
