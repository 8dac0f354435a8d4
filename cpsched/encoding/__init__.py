"""Instances as the solvers see them: integer arrays, with time in ticks."""
