# The kernels' calls to BLAS, translated from C order to its Fortran order.
from blas_integer cimport blas_int
from scipy.linalg.cython_blas cimport dgemm


cdef inline void multiply(
    blas_int rows, blas_int columns, blas_int inner,
    double alpha,
    const double* a, blas_int a_stride,
    const double* b, blas_int b_stride,
    double beta,
    double* out, blas_int out_stride,
) noexcept nogil:
    """out = alpha a b + beta out, with a (rows, inner) and b (inner, columns).

    All are in C order, and a stride is the distance from one row to the next.
    """
    # Fortran sees each matrix transposed, so it is asked for outᵀ = bᵀ aᵀ.
    dgemm(
        "N", "N",
        &columns, &rows, &inner,
        &alpha,
        <double*> b, &b_stride,
        <double*> a, &a_stride,
        &beta,
        out, &out_stride,
    )
