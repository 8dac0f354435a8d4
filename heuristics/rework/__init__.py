"""Dispatching rules and searches for parallel machines with rework."""
