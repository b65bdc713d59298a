"""The hot loops of the theory's solvers. Their callers fix the shapes."""

import numpy as np

from libc.math cimport M_PI, erfc, exp, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from mgframe.native cimport borrow_history, borrow_random, history_t, random_t

cdef enum:
    LANES = 16
    STRETCH = 1024
    MOST_SUBSTEPS = 256
    CELLS = 65536
    PHI_PER_UNIT = 256
    PHI_NODES = 8 * 256


def damped_means(const double[::1] f, const double[::1] weights, double chi):
    """The weighted means of f/(1+χf) and of its square."""
    cdef double damped, mean = 0, square = 0
    cdef Py_ssize_t i
    assert weights.shape[0] == f.shape[0]
    for i in range(f.shape[0]):
        damped = f[i] / (1 + chi * f[i])
        mean += weights[i] * damped
        square += weights[i] * damped * damped
    return mean, square


# Φ and its slope at even steps from 0, since erfc would take half the time of the closure.
cdef double PHI[PHI_NODES]
cdef double PHI_SLOPE[PHI_NODES]
for _node in range(PHI_NODES):
    PHI[_node] = erfc(-sqrt(0.5) * _node / PHI_PER_UNIT) / 2
    PHI_SLOPE[_node] = exp(-0.5 * _node * _node / PHI_PER_UNIT**2) / sqrt(2 * M_PI) / PHI_PER_UNIT


cdef inline double normal_cdf(double x) noexcept nogil:
    """Φ(x) for x ≥ 0, by cubic interpolation, to 1e-12."""
    cdef double position = x * PHI_PER_UNIT
    if not 0 <= position < PHI_NODES - 1:
        return 1
    cdef Py_ssize_t node = <Py_ssize_t>position
    cdef double t = position - node, rise = PHI[node + 1] - PHI[node]
    cdef double bend = (1 - t) * (PHI_SLOPE[node] - rise) - t * (PHI_SLOPE[node + 1] - rise)
    return PHI[node] + t * (rise + (1 - t) * bend)


cdef inline void add_point(
    double *moments, Py_ssize_t nodes, double position, double weight
) noexcept nogil:
    """Add to the four moments of the offset from the node below: moments[node][power]."""
    position = min(position, nodes - 1) if position > 0 else 0
    cdef Py_ssize_t node = min(max(<Py_ssize_t>position, 1), nodes - 3)
    cdef double offset = position - node
    moments[4 * node] += weight
    moments[4 * node + 1] += weight * offset
    moments[4 * node + 2] += weight * (offset * offset)
    moments[4 * node + 3] += weight * offset * (offset * offset)


def point_moments(const double[::1] positions, const double[::1] weights, Py_ssize_t nodes):
    """The moments of weighted points about the nodes 0, 1, 2, ...: [node][power]."""
    cdef double[:, ::1] moments = np.zeros((nodes, 4))
    cdef Py_ssize_t i
    assert nodes >= 4 and weights.shape[0] == positions.shape[0]
    for i in range(positions.shape[0]):
        add_point(&moments[0, 0], nodes, positions[i], weights[i])
    return np.asarray(moments)


def flow_moments(
    const double[::1] f, const double[::1] sharpness, const double[::1] weights,
    const double[::1] x, const double[::1] x_weights, double first,
):
    """The same for the points f Φ(±sharpness × x) − first, with as many nodes as there are f."""
    cdef Py_ssize_t nodes = f.shape[0], i, j
    cdef double[:, ::1] moments = np.zeros((nodes, 4))
    cdef double flow, weight
    assert 4 <= nodes == sharpness.shape[0] == weights.shape[0]
    assert x.shape[0] == x_weights.shape[0]
    for j in range(x.shape[0]):
        for i in range(nodes):
            weight = weights[i] * x_weights[j]
            if fabs(weight) < 1e-17:  # lost in the rounding of a sum that comes to 1
                continue
            flow = f[i] * normal_cdf(sharpness[i] * x[j])
            add_point(&moments[0, 0], nodes, flow - first, weight)
            add_point(&moments[0, 0], nodes, f[i] - flow - first, weight)
    return np.asarray(moments)


def overlaps(const float[:, ::1] rows, const float[::1] vector):
    """The mean of each row times the vector. Unlike BLAS, it keeps to one thread and one order."""
    cdef double[::1] sums = np.zeros(rows.shape[0])
    cdef Py_ssize_t size = vector.shape[0], row, _stretch, _group, lane
    cdef float partial[LANES]
    cdef const float *x
    cdef const float *y
    assert size % STRETCH == 0
    with nogil:
        for row in range(rows.shape[0]):
            x, y = &rows[row, 0], &vector[0]
            for _stretch in range(size // STRETCH):
                for lane in range(LANES):
                    partial[lane] = 0
                for _group in range(STRETCH // LANES):
                    for lane in range(LANES):
                        partial[lane] += x[lane] * y[lane]
                    x, y = x + LANES, y + LANES
                for lane in range(LANES):
                    sums[row] += partial[lane]
    return np.asarray(sums) / size


def combine(const double[::1] weights, const float[:, ::1] rows):
    """The sum of the first rows, one for each weight."""
    cdef float[::1] total = np.zeros(rows.shape[1], np.float32)
    cdef Py_ssize_t stretch, row, i
    cdef float weight
    cdef float *out
    cdef const float *x
    assert rows.shape[1] % STRETCH == 0 and weights.shape[0] <= rows.shape[0]
    with nogil:
        for stretch in range(rows.shape[1] // STRETCH):
            out = &total[stretch * STRETCH]
            for row in range(weights.shape[0]):
                weight, x = <float>weights[row], &rows[row, stretch * STRETCH]
                for i in range(STRETCH):
                    out[i] += weight * x[i]
    return np.asarray(total)


cdef inline uint32_t cell_of(float q) noexcept nogil:
    """Where q lies in the table of σ[q] that processes.py makes.

    A float starts with its sign, its power of two and 7 binary digits, which is the table's order.
    """
    cdef uint32_t digits = 0
    memcpy(&digits, &q, 4)
    return digits >> 16


def look_up(const float[::1] choices, const float[::1] q):
    """σ[q] for each agent, from the table `choices`."""
    cdef float[::1] found = np.empty(q.shape[0], np.float32)
    cdef Py_ssize_t agent
    assert choices.shape[0] == CELLS
    for agent in range(q.shape[0]):
        found[agent] = choices[cell_of(q[agent])]
    return np.asarray(found)


def cross_bin(
    const float[::1] q, const float[::1] force, float pull, float kick, int substeps,
    const float[::1] choices, rng, float[::1] first_choice, float[::1] mean_choice,
):
    """Each agent's mean choice while q moves by `force` − `pull` × that choice.

    A Brownian bridge of the strength `kick` is added on the way. `choices` is the table of σ[q].
    Choosing halfway through each substep's motion makes the error second order.
    """
    cdef random_t *random = borrow_random(rng)
    cdef float wiggles[MOST_SUBSTEPS]
    cdef float scale = kick * sqrt(12.0 / substeps) / 65536, share = 1.0 / substeps
    cdef float at, motion, steady, halfway, choice, total
    cdef uint64_t bits = 0
    cdef Py_ssize_t agent
    cdef int step
    assert substeps <= MOST_SUBSTEPS and choices.shape[0] == CELLS
    with nogil:
        for agent in range(q.shape[0]):
            total = 0
            for step in range(substeps):
                # One draw of 64 bits gives four uniform numbers of 16 bits.
                bits = bits >> 16 if step & 3 else random.bits(random.state)
                wiggles[step] = scale * <int32_t>(bits & 0xFFFF)
                total += wiggles[step]
            at, steady, total = q[agent], (force[agent] - total) * share, 0
            for step in range(substeps):
                motion = steady + wiggles[step]
                halfway = at + <float>0.5 * motion
                choice = choices[cell_of(halfway)]
                total += choice
                if step == 0:
                    first_choice[agent] = choice
                at += motion - pull * share * choice
            mean_choice[agent] = total * share


def play_bin(
    process, int64_t history, Py_ssize_t steps, const float[::1] levels, double scatter,
    double damping, rng, float[::1] sums, float[::1] weights, float[::1] visits,
):
    """Make bids on the histories that the model gives. Returns the last one, and the mean A².

    `sums` gets each history's sum of bids, `weights` that sum's derivative by its level, and
    `visits` their number.
    """
    cdef history_t *model = borrow_history(process)
    cdef random_t *random = borrow_random(rng)
    cdef double bid, squares = 0
    cdef uint64_t histories = levels.shape[0]
    cdef Py_ssize_t _step
    sums[:] = 0
    weights[:] = 0
    visits[:] = 0
    with nogil:
        for _step in range(steps):
            bid = levels[history] + scatter * random.normal(random.state) - damping * sums[history]
            sums[history] += bid
            weights[history] += 1 - damping * weights[history]
            visits[history] += 1
            squares += bid * bid
            history = model.next(model.state, history, bid)
            if <uint64_t>history >= histories:
                break
    if <uint64_t>history >= histories:
        process.fail(history)
    return history, squares / steps


def respond(
    const float[:, ::1] weights, const int64_t[::1] chosen, const double[:, ::1] feedback,
    Py_ssize_t now,
):
    """The sum over the chosen histories of ∂(sum of bids in bin `now`)/∂(level in each bin).

    `weights` is [history][bin], and feedback[j, k] is what a bid in bin j takes off in bin k.
    """
    cdef double[::1] row = np.zeros(now + 1), derivatives = np.empty(now + 1)
    cdef int64_t[::1] visited = np.empty(now + 1, np.int64)
    cdef Py_ssize_t pick, earlier, count, i
    cdef double total
    with nogil:
        for pick in range(chosen.shape[0]):
            count = 0
            for earlier in range(now, -1, -1):
                if weights[chosen[pick], earlier] == 0:
                    continue
                total = earlier == now
                for i in range(count):
                    total -= derivatives[i] * feedback[earlier, visited[i]]
                derivatives[count] = total * weights[chosen[pick], earlier]
                row[earlier] += derivatives[count]
                visited[count] = earlier
                count += 1
    return np.asarray(row)
