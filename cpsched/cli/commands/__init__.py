"""Each module here is the command of its name, and defines a function of that name."""
