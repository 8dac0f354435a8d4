"""The methods of each kind, put together from heuristics, models and bounds."""
