"""Dispatching rules and local searches for the job shop."""
