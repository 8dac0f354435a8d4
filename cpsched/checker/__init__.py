"""The independent checker: plain Python in exact arithmetic, sharing no code with any solver."""
