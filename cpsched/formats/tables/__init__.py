"""Instances and plans as tables: workbooks and CSV files. docs/spreadsheets.md has the rules.

Reading goes from `sources` (grids of cells) through `headers` and `rows` to `book` (values), and on
to a kind's own module. That has `SHEETS`, `NEEDED`, `SETTINGS`, `resembles`, `read`, `write` and
`lengths`, and an example in `starters`. Writing goes from there through `sheet` to the bytes.
"""
