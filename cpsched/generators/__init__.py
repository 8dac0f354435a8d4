"""The papers' designs for random instances: a module for each kind."""
