# The steps of the banded march, for one group of columns after another.
#
# Each stage sweeps up through the elements and down again. Between stages a group's
# fields stay in sheets, one for each element, as banded_sweeps.pxd lays them out.
from axes cimport PI, PSI, SLOTS_PER_STAGE
from banded_sweeps cimport (
    FEW_COLUMNS,
    MOST_COLUMNS,
    Carry,
    at_node,
    multiply_real,
    reduce,
    solve_last_node,
    substitute,
)
from simd cimport SLACK, inlined
from vectors cimport MOST_LANES, Vector, first_lane, lanes_of, prefetch, vectors_for

cdef enum:
    # That of paths, and of most solves to a tolerance. It needs no padding.
    COMMON_DEGREE = 15
    # Each size of group takes some seconds to compile.
    COLUMNS_OF_OTHER_DEGREES = 4


# The arguments of `banded.advance`.
cdef struct March:
    Py_ssize_t steps
    Py_ssize_t stages
    Py_ssize_t columns
    Py_ssize_t elements
    Py_ssize_t degree
    Py_ssize_t gap
    const double* factors
    const double* l1
    const double complex* kappas
    const double complex* residues
    const double* forcing
    Py_ssize_t slots
    Py_ssize_t window
    Py_ssize_t width
    double* states


cdef inline Py_ssize_t work_length(
    Py_ssize_t elements, Py_ssize_t degree, Py_ssize_t columns
) noexcept nogil:
    """The doubles that `take_steps` needs."""
    cdef Py_ssize_t column_length = 2 * MOST_LANES * vectors_for(degree + 1, MOST_LANES)
    cdef Py_ssize_t group = min(columns, <Py_ssize_t> MOST_COLUMNS)
    # Fields and solutions on every element, right sides on one, and one whole state.
    return column_length * (group * (2 * elements + 1) + elements + 1)


cdef inline inlined _read_column(
    const March* march, Vector* fields, const double* state, Py_ssize_t columns
) noexcept nogil:
    """Copy a state, which has a vector's room after it, to a column of the fields."""
    cdef Py_ssize_t degree = march.degree
    cdef Py_ssize_t nodes = march.elements * degree + 1
    cdef Py_ssize_t chunks = vectors_for(degree + 1, lanes_of(fields))
    cdef Py_ssize_t _element, chunk
    for _element in range(march.elements):
        for chunk in range(chunks):
            fields[PSI] = (<const Vector*> state)[chunk]
            fields[PI] = (<const Vector*> (state + nodes))[chunk]
            fields += 2 * columns
        state += degree


cdef inline inlined _write_part(
    const March* march, const Vector* part, double* out, Py_ssize_t columns
) noexcept nogil:
    """Copy Ψ or Π of one column to `out`, and spoil a vector's room after it.

    Each element overwrites the shared node, and the unused lanes, of the one before.
    """
    cdef Py_ssize_t degree = march.degree
    cdef Py_ssize_t chunks = vectors_for(degree + 1, lanes_of(part))
    cdef Py_ssize_t _element, chunk
    for _element in range(march.elements):
        for chunk in range(chunks):
            (<Vector*> out)[chunk] = part[0]
            part += 2 * columns
        out += degree


cdef inline inlined _finish_column(
    const March* march, Vector* fields, double* state, Vector* spare, Py_ssize_t columns
) noexcept nogil:
    """Add a column of the fields to its next state, and go on from the sum."""
    cdef Py_ssize_t lanes = lanes_of(fields)
    cdef Py_ssize_t nodes = march.elements * march.degree + 1
    cdef Py_ssize_t whole_vectors = 2 * nodes // lanes
    cdef double* total = <double*> spare
    cdef Py_ssize_t i
    _write_part(march, fields + PSI, total, columns)
    _write_part(march, fields + PI, total + nodes, columns)
    for i in range(whole_vectors):
        spare[i] += (<Vector*> state)[i]
        (<Vector*> state)[i] = spare[i]
    for i in range(whole_vectors * lanes, 2 * nodes):
        total[i] += state[i]
        state[i] = total[i]
    _read_column(march, fields, total, columns)


cdef inline inlined _add_forcing(
    const March* march,
    Vector* part,
    const double* phi,
    Py_ssize_t start,
    Py_ssize_t columns,
) noexcept nogil:
    """Add a slot of φ, from its node `start` on, to a part of an element's right sides.

    What this adds at the last node is not used.
    """
    cdef Py_ssize_t lanes = lanes_of(part)
    cdef Py_ssize_t degree = march.degree
    cdef Py_ssize_t width = march.width
    # No vector may read beyond the forcing.
    cdef Py_ssize_t chunks = min(vectors_for(degree, lanes), (width - start) // lanes)
    cdef Py_ssize_t to_next_step = march.columns * width
    cdef Py_ssize_t _column, chunk, i
    phi += start
    for _column in range(columns):
        for chunk in range(chunks):
            part[chunk * 2 * columns] += (<const Vector*> phi)[chunk]
            prefetch(phi + to_next_step + chunk * lanes)
        for i in range(chunks * lanes, degree):
            at_node(part, i, columns)[0] += phi[i]
        part += 2
        phi += width


cdef inline inlined _start_right_sides(
    Vector* rights,
    const Vector* field,
    Carry* edges,
    double complex kappa,
    Py_ssize_t degree,
    Py_ssize_t columns,
) noexcept nogil:
    """Turn L1 Ψ into Π + κ L1 Ψ. `edges` get κ L1 Ψ at the last node."""
    cdef Py_ssize_t lanes = lanes_of(rights)
    cdef const double* last = at_node(rights, degree, columns)
    cdef double kappa_real = kappa.real
    cdef double kappa_imag = kappa.imag
    cdef Vector force
    cdef Py_ssize_t _chunk, column, _column
    for column in range(columns):
        edges[column].real = kappa_real * last[2 * column * lanes]
        edges[column].imag = kappa_imag * last[2 * column * lanes]
    for _chunk in range(vectors_for(degree + 1, lanes)):
        for _column in range(columns):
            force = rights[0]
            rights[0] = field[PI] + force * kappa_real
            rights[1] = force * kappa_imag
            rights += 2
            field += 2


cdef inline inlined _sweep_up(
    const March* march,
    const Vector* fields,
    Vector* solutions,
    Vector* rights,
    Carry* carries,
    Py_ssize_t stage,
    Py_ssize_t first_row,
    Py_ssize_t columns,
) noexcept nogil:
    """Make each element's right sides Π + κ L1 Ψ + φ, and reduce them.

    `first_row` is that of the group in a slot of the forcing.
    """
    cdef Py_ssize_t degree = march.degree
    cdef Py_ssize_t gap = march.gap
    cdef Py_ssize_t width = march.width
    cdef Py_ssize_t sheet = vectors_for(degree + 1, lanes_of(fields)) * 2 * columns
    cdef Py_ssize_t table_length = (degree + 2) * 2 * gap
    cdef const double* table = march.factors + stage * march.elements * table_length
    cdef const double* l1 = march.l1
    cdef double complex kappa = march.kappas[stage]

    cdef Py_ssize_t first_slot = SLOTS_PER_STAGE * stage
    cdef Py_ssize_t parts = min(march.slots - first_slot, <Py_ssize_t> SLOTS_PER_STAGE)
    cdef Py_ssize_t slot_length = march.steps * march.columns * width
    cdef Py_ssize_t first_value = first_slot * slot_length + first_row * width
    cdef const double* phi = march.forcing + first_value
    cdef const double* last_phi

    # The next states come from memory meanwhile, a few cache lines for each element.
    cdef Py_ssize_t size = 2 * (march.elements * degree + 1)
    cdef int lines = <int> (2 * columns * degree) // <int> (SLACK * march.stages) + 1
    cdef const double* coming = march.states + (first_row + march.columns) * size
    coming += stage * march.elements * lines * SLACK

    cdef Carry edges[MOST_COLUMNS]
    cdef Py_ssize_t element, column, part, start, _line
    for column in range(columns):
        carries[column].real = 0
        carries[column].imag = 0

    for element in range(march.elements):
        for _line in range(lines):
            prefetch(coming)
            coming += SLACK
        start = element * degree - march.window
        multiply_real(rights, l1, fields, degree + 1, gap, columns)
        _start_right_sides(rights, fields, edges, kappa, degree, columns)
        if 0 <= start < width - 1:
            for part in range(parts):
                _add_forcing(
                    march, rights + part, phi + part * slot_length, start, columns
                )
        reduce(solutions, table, rights, carries, degree, gap, columns)

        # The next element adds Π at the shared node, and φ if it is forced itself.
        for column in range(columns):
            carries[column].real += edges[column].real
            carries[column].imag += edges[column].imag
        if start + degree == width - 1:
            for column in range(columns):
                last_phi = phi + (column + 1) * width - 1
                carries[column].real += last_phi[0]
                if parts == SLOTS_PER_STAGE:
                    carries[column].imag += last_phi[slot_length]

        fields += sheet
        solutions += sheet
        l1 += (degree + 1) * gap
        table += table_length


cdef inline inlined _update_field(
    Vector* field, const Vector* X, double complex residue, double complex weight
) noexcept nogil:
    """Ψ += Re(weight X) and Π += Re(residue (X − Π)), in one chunk and column."""
    field[PSI] += X[0] * weight.real - X[1] * weight.imag
    field[PI] = (
        field[PI] * (1 - residue.real) + (X[0] * residue.real - X[1] * residue.imag)
    )


cdef inline inlined _sweep_down(
    const March* march,
    Vector* fields,
    const Vector* solutions,
    Vector* latest,
    Carry* carries,
    Py_ssize_t stage,
    Py_ssize_t columns,
) noexcept nogil:
    """Complete X from the grid's last node downwards, and update the fields with it.

    `latest` is room for one chunk of X.
    """
    cdef Py_ssize_t lanes = lanes_of(fields)
    cdef Py_ssize_t degree = march.degree
    cdef Py_ssize_t gap = march.gap
    cdef Py_ssize_t last = march.elements - 1
    cdef Py_ssize_t chunks = vectors_for(degree + 1, lanes)
    cdef Py_ssize_t sheet = chunks * 2 * columns
    cdef Py_ssize_t table_length = (degree + 2) * 2 * gap
    cdef const double* tables = march.factors + stage * march.elements * table_length
    cdef double complex residue = march.residues[stage]
    cdef double complex weight = residue * march.kappas[stage]
    cdef const double* table = tables + last * table_length
    cdef Vector X[2]
    cdef Carry values[MOST_COLUMNS]
    cdef const Carry* value
    cdef Py_ssize_t element, column, chunk, at

    # No element starts with the last node, so its Π is still to be added.
    cdef const double* last_pi = at_node(fields + last * sheet + PI, degree, columns)
    for column in range(columns):
        carries[column].real += last_pi[2 * column * lanes]
        solve_last_node(table, degree, gap, &carries[column])

    for element in range(last, -1, -1):
        for column in range(columns):
            values[column] = carries[column]
        # The first chunk comes last, and has the values for the element before.
        for chunk in range(chunks - 1, -1, -1):
            at = element * sheet + chunk * 2 * columns
            for column in range(columns):
                value = &values[column]
                substitute(X, solutions + at, table, value, chunk, degree, gap)
                latest[2 * column] = X[0]
                latest[2 * column + 1] = X[1]
                _update_field(fields + at, X, residue, weight)
                at += 2
        for column in range(columns):
            carries[column].real = first_lane(&latest[2 * column])
            carries[column].imag = first_lane(&latest[2 * column + 1])
        table -= table_length


cdef inline inlined _march_group(
    const March* march, Vector* work, Py_ssize_t first, Py_ssize_t columns
) noexcept nogil:
    """Take so many columns, from the `first` on, through every step."""
    cdef Py_ssize_t size = 2 * (march.elements * march.degree + 1)
    cdef Py_ssize_t sheet = vectors_for(march.degree + 1, lanes_of(work)) * 2 * columns
    cdef Vector* fields = work
    cdef Vector* solutions = fields + march.elements * sheet
    cdef Vector* rights = solutions + march.elements * sheet
    cdef Vector* spare = rights + sheet
    cdef Carry carries[MOST_COLUMNS]
    cdef double* state
    cdef Py_ssize_t step, stage, row, column, i

    for column in range(columns):
        state = march.states + (first + column) * size
        for i in range(size):
            (<double*> spare)[i] = state[i]
        _read_column(march, fields + 2 * column, <double*> spare, columns)

    for step in range(march.steps):
        row = step * march.columns + first
        for stage in range(march.stages):
            _sweep_up(march, fields, solutions, rights, carries, stage, row, columns)
            _sweep_down(march, fields, solutions, rights, carries, stage, columns)
        for column in range(columns):
            state = march.states + (row + march.columns + column) * size
            _finish_column(march, fields + 2 * column, state, spare, columns)


cdef inline inlined _march_groups(
    const March* march, Vector* work, Py_ssize_t most
) noexcept nogil:
    """March the columns in groups of nearly equal size, each size with its own code."""
    cdef Py_ssize_t groups = (march.columns + most - 1) // most
    cdef Py_ssize_t group, first, columns
    for group in range(groups):
        first = group * march.columns // groups
        columns = (group + 1) * march.columns // groups - first
        if columns == 1:
            _march_group(march, work, first, 1)
        elif columns == 2 or most == 2:
            _march_group(march, work, first, 2)
        elif columns == 3 or most == 3:
            _march_group(march, work, first, 3)
        elif columns == 4 or most == 4:
            _march_group(march, work, first, 4)
        elif columns == 5:
            _march_group(march, work, first, 5)
        else:
            _march_group(march, work, first, MOST_COLUMNS)


cdef inline inlined take_steps(const March* march, Vector* work) noexcept nogil:
    """March all the columns, by the code that suits the degree and the vectors."""
    cdef March common = march[0]
    if lanes_of(work) <= 2:
        # These gain too little from more columns to be worth compiling them.
        _march_groups(march, work, FEW_COLUMNS)
    elif march.degree == COMMON_DEGREE:
        # As constants, these unroll the loops over the nodes.
        common.degree = COMMON_DEGREE
        common.gap = COMMON_DEGREE + 1
        _march_groups(&common, work, MOST_COLUMNS)
    else:
        _march_groups(march, work, COLUMNS_OF_OTHER_DEGREES)
