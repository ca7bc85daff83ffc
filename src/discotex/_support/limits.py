"""The limits of size. docs/guide.md lists them for users."""

MAX_ORDER = 16
MAX_CHEBYSHEV_DEGREE = 512
MAX_ELEMENT_DEGREE = 64
MAX_NODES = 200_000
MAX_JUMPS = 64
MAX_STEPS = 10**12
# These two solves hold dense matrices, whose cost grows as the cube of their size.
MAX_PERIODIC_NODES = 1500
MAX_DENSE_SIZE = 2000

_GIB = 2**30
MAX_OUTPUT_BYTES = 4 * _GIB
REAL_BYTES = 8
COMPLEX_BYTES = 16


def require_room(size: float, remedy: str) -> None:
    """Refuse an output whose size, in bytes, is past the limit."""
    if size > MAX_OUTPUT_BYTES:
        raise ValueError(
            f"the output would take {size / _GIB:.3g} GiB of memory, "
            f"above the limit of {MAX_OUTPUT_BYTES / _GIB:g} GiB; {remedy}"
        )
