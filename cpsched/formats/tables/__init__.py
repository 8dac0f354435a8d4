"""Instances and plans as tables: workbooks and CSV files. docs/spreadsheets.md has the rules.

Reading goes from `grids` (cells) through `table` (headers and rows) and `book` (values) to a
kind's own module, which has `SHEETS`, `NEEDED`, `SETTINGS`, `resembles`, `read` and `write`.
"""
