"""The text formats of public benchmark collections: a module for each kind that has some."""
