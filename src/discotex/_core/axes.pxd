# Names for the places along the short axes of the arrays that kernels share.

# The two halves of a state, of a crossing's correction, or of stored fields.
cdef enum:
    PSI = 0
    PI = 1

# The first axis of an operator's `blocks`, where ∂τΠ = L1 Ψ + L2 Π.
cdef enum:
    L1 = 0
    L2 = 1

# The columns of `crossed`, which has a row for each node that changes sides.
cdef enum:
    CROSSED_STEP = 0
    CROSSED_NODE = 1
    CROSSED_SWITCH = 2
    CROSSED_COLUMNS = 3

# The first axis of `chart`, which holds Taylor coefficients in σ about the particle.
cdef enum:
    CHART_P = 0
    CHART_H = 1
    CHART_W = 2

# The length of its second axis: p is cubic, and h and w are of lower degree.
cdef enum:
    CHART_TERMS = 4

# A stage's forcing φ takes two slots, for its real and then its imaginary part. The
# stage of a real root comes last, and has only the first.
cdef enum:
    SLOTS_PER_STAGE = 2

# What is known of a node that changes sides, for each order k. The first three are the
# factors of the vectors along which s^(k) then changes: its column of L1, its column of
# L2, and the node itself. The last is g^(k+2).
cdef enum:
    ALONG_L1 = 0
    ALONG_L2 = 1
    AT_NODE = 2
    DIRECTIONS = 3
    ACCELERATION = 3
    NODE_PARTS = 4

# The rows of the rule's weights.
cdef enum:
    AT_START = 0
    AT_END = 1
