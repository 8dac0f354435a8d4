"""CP-SAT: a model for each kind, and the code that runs the solver. Only this imports ortools."""
