"""Analyses of a file of life data that comes from no warehouse: the work of `wagonlife fit`."""
