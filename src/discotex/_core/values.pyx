"""Tests on rows of values. On a few points, each is far quicker than NumPy's calls."""
from libc.math cimport INFINITY, M_SQRT2, fabs, hypot
from simd cimport cloned


def is_below(const double[::1] values, double bound):
    """Whether no value exceeds the bound in size."""
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        if abs(values[i]) > bound:
            return False
    return True


cdef inline const double[::1] _parts(values):
    """Floats, or the two parts of complex numbers in turn, in one row."""
    return values.ravel().view(float)


cdef cloned _count_finite(const double[::1] values, Py_ssize_t* out) noexcept nogil:
    cdef Py_ssize_t count = 0
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        count += fabs(values[i]) < INFINITY
    out[0] = count


def is_finite(values):
    """Whether an array of floats or complex numbers has no NaN and no infinity."""
    cdef const double[::1] parts = _parts(values)
    cdef Py_ssize_t count
    _count_finite(parts, &count)
    return count == parts.shape[0]


def find_largest(values):
    """The flat index and the size of the largest finite value; zeros if there is none.

    values : an array of floats or complex numbers.
    """
    cdef const double[::1] parts = _parts(values)
    cdef bint is_complex = values.itemsize > sizeof(double)
    cdef double largest = 0
    cdef double size, real, imag
    cdef Py_ssize_t index = 0
    cdef Py_ssize_t i
    for i in range(values.size):
        if is_complex:
            real = fabs(parts[2 * i])
            imag = fabs(parts[2 * i + 1])
            # The root is slow, and mostly this bound shows that it is not needed.
            size = hypot(real, imag) if real + imag > largest else 0
        else:
            size = fabs(parts[i])
        if largest < size < INFINITY:
            largest = size
            index = i
    return index, largest


def agree(values, expected, double tolerance):
    """Whether values are surely within so much of the largest one that is expected.

    Both are arrays of one shape and one type, which is float or complex.
    """
    cdef const double[::1] actual_parts = _parts(values)
    cdef const double[::1] expected_parts = _parts(expected)
    cdef double largest = 0
    cdef double worst = 0
    cdef double error
    cdef Py_ssize_t i
    for i in range(expected_parts.shape[0]):
        error = fabs(actual_parts[i] - expected_parts[i])
        if not error < INFINITY:
            return False
        worst = max(worst, error)
        largest = max(largest, fabs(expected_parts[i]))
    # A complex error is at most √2 times its larger part.
    return M_SQRT2 * worst <= tolerance * largest
