"""Dispatching, dynamic programming and search for batch machines."""
