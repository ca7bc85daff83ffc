# Vector registers as types, for loops whose sums must stay in registers.
#
# A function of the fused type `Vector` is compiled once for each width. Its caller has
# the return type of that width, and is chosen by `widest_lanes`.
cdef extern from *:
    """
    #ifdef __GNUC__
    #define discotex_lanes(n) __attribute__((vector_size(8 * n), aligned(8)))
    #define discotex_prefetch(address) __builtin_prefetch(address, 0, 2)
    #else
    #define discotex_prefetch(address) ((void) (address))
    #define discotex_lanes(n)
    #endif
    typedef double discotex_two discotex_lanes(2);
    typedef double discotex_four discotex_lanes(4);
    typedef double discotex_eight discotex_lanes(8);
    static const double discotex_zeros[8] CYTHON_UNUSED = {0};

    #if defined(__GNUC__) && defined(__x86_64__)
    #define discotex_for_four __attribute__((target("avx2,fma"))) void
    #define discotex_for_eight __attribute__((target("avx512f,fma"))) void
    static inline CYTHON_UNUSED int discotex_widest(void) {
        if (!__builtin_cpu_supports("fma")) return 2;
        if (__builtin_cpu_supports("avx512f")) return 8;
        return __builtin_cpu_supports("avx2") ? 4 : 2;
    }
    #else
    #define discotex_for_four void
    #define discotex_for_eight void
    #define discotex_widest() 2
    #endif
    """
    # So many doubles, at any address. They add and multiply lane by lane, with each
    # other and with a double. Cython is told of three different numbers only so that it
    # allows this arithmetic, and keeps the types apart.
    ctypedef float Two "discotex_two"
    ctypedef double Four "discotex_four"
    ctypedef long double Eight "discotex_eight"

    # Compiled for AVX2 and for AVX-512. Every processor has vectors of two.
    ctypedef void for_four "discotex_for_four"
    ctypedef void for_eight "discotex_for_eight"

    # The doubles in this processor's widest vector.
    int widest_lanes "discotex_widest"() noexcept nogil

    # Start to bring a cache line from memory. Any address is allowed.
    void prefetch "discotex_prefetch"(const void* address) noexcept nogil

    # Enough for any vector.
    const double* ZEROS "discotex_zeros"

ctypedef fused Vector:
    Two
    Four
    Eight

cdef enum:
    # The doubles in the widest vector of any processor.
    MOST_LANES = 8


cdef inline Py_ssize_t lanes_of(const Vector* _vector) noexcept nogil:
    """The doubles in a vector of this type."""
    return sizeof(Vector) // sizeof(double)


cdef inline double first_lane(const Vector* vector) noexcept nogil:
    return (<const double*> vector)[0]


cdef inline Py_ssize_t vectors_for(Py_ssize_t doubles, Py_ssize_t lanes) noexcept nogil:
    """How many vectors cover so many doubles."""
    return (doubles + lanes - 1) // lanes
