"""Lower bounds that need no solver. Each says in its docstring why it is valid."""
