# What fast loops need from the compiler and the processor. The attributes are carried
# by return types, since Cython has no other way to write them.
cdef extern from *:
    """
    #ifdef DISCOTEX_CLONES
    #define discotex_cloned __attribute__((target_clones(DISCOTEX_CLONES))) void
    #else
    #define discotex_cloned void
    #endif

    #ifdef __GNUC__
    #define discotex_inlined __attribute__((always_inline)) void
    #else
    #define discotex_inlined void
    #endif

    #ifdef __SSE2__
    #include <xmmintrin.h>
    static inline CYTHON_UNUSED unsigned discotex_flush(void) {
        const unsigned subnormal_results_are_zero = 0x8000;
        const unsigned subnormal_inputs_are_zero = 0x0040;
        unsigned mode = _mm_getcsr();
        _mm_setcsr(mode | subnormal_results_are_zero | subnormal_inputs_are_zero);
        return mode;
    }
    #define discotex_restore _mm_setcsr
    #else
    #define discotex_flush() 0u
    #define discotex_restore(mode) ((void) (mode))
    #endif

    static inline CYTHON_UNUSED double *discotex_aligned(double *pointer) {
        const size_t line_bytes = 64;
        size_t lines = ((size_t) pointer + line_bytes - 1) / line_bytes;
        return (double *) (lines * line_bytes);
    }
    """
    # Compiled for AVX-512, for AVX2 with FMA and for the baseline; chosen at load time.
    # Clang rejects a function that is both cloned and inline, so none can be in a .pxd.
    ctypedef void cloned "discotex_cloned"

    # Always inlined, so that it takes the instruction set of its caller.
    ctypedef void inlined "discotex_inlined"

    # The next cache line's start: allocate SLACK more doubles than needed.
    double* aligned "discotex_aligned"(double* pointer) noexcept nogil

    # Ahead of a wave the field dies away through the subnormal numbers, on which x86 is
    # a hundred times slower. The first of these treats them as zero in this thread, and
    # the second goes back to the mode that the first returned.
    unsigned int flush_subnormals "discotex_flush"() noexcept nogil
    void restore_subnormals "discotex_restore"(unsigned int mode) noexcept nogil

cdef enum:
    # The doubles in a cache line.
    SLACK = 8


cdef inline double* take(double** work, Py_ssize_t length) noexcept nogil:
    """Hand out the next `length` doubles of a workspace, and move past them."""
    cdef double* start = work[0]
    work[0] += length
    return start
