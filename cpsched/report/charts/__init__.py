"""A result as a page, an image or a notebook's output.

Each kind's module has `draw(instance, result) -> Drawing`; the other modules know no kind.
"""
