"""The command line: a thin module for each command, importing the heavy parts on use."""
