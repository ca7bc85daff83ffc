# Return types that carry compiler attributes, which Cython has no other way to write.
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
    static inline unsigned discotex_flush(void) {
        unsigned mode = _mm_getcsr();
        _mm_setcsr(mode | 0x8040);
        return mode;
    }
    #define discotex_restore _mm_setcsr
    #else
    #define discotex_flush() 0u
    #define discotex_restore(mode) ((void) (mode))
    #endif
    #define discotex_aligned(p) ((double *) (((size_t) (p) + 63) & ~(size_t) 63))
    """
    # Compiled for AVX-512, for AVX2 with FMA and for the baseline; chosen when the module loads.
    # Clang rejects a function that is both cloned and inline, so none can be in a .pxd.
    ctypedef void cloned "discotex_cloned"
    # Always inlined, so that it takes the instruction set of its caller.
    ctypedef void inlined "discotex_inlined"
    # The next cache line's start: allocate SLACK more doubles than needed.
    double* aligned "discotex_aligned"(double* pointer) noexcept nogil
    # Ahead of a wave the field dies away through the subnormal numbers, on which x86 is a hundred times slower.
    # These treat them as zero in this thread, and go back to the mode that was returned.
    unsigned int flush_subnormals "discotex_flush"() noexcept nogil
    void restore_subnormals "discotex_restore"(unsigned int mode) noexcept nogil

cdef enum:
    SLACK = 8
