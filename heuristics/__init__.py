"""The papers' rules and searches, and our own, compiled with numba. Nothing here uses ortools."""
