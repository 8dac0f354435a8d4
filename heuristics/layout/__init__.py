"""Searches over layout and schedule together."""
