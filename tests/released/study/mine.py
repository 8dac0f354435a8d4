import cpsched


@cpsched.rule
def longest(op):
    return -op.duration


def broken(shop):
    return []
