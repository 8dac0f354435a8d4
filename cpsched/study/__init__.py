"""Gap studies: many methods on many instances, set against references."""
