"""The hot loops of the two effective processes. Their callers fix the shapes."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from mgframe.native cimport borrow_history, borrow_random, history_t, random_t

cdef enum:
    LANES = 16
    STRETCH = 1024
    MOST_SUBSTEPS = 256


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


def cross_bin(
    const float[::1] q, const float[::1] push, float pull, float kick, int substeps,
    const float[::1] choices, rng, float[::1] first_choice, float[::1] mean_choice,
):
    """Each agent's mean choice while q moves by `push` − `pull` × that choice.

    A Brownian bridge of the strength `kick` is added on the way. `choices` is σ[q] by the top 16
    bits of q. Choosing halfway through each substep's motion makes the error second order.
    """
    cdef random_t *random = borrow_random(rng)
    cdef float wiggles[MOST_SUBSTEPS]
    cdef float scale = kick * sqrt(12.0 / substeps) / 65536, share = 1.0 / substeps
    cdef float at, motion, steady, halfway, choice, total
    cdef uint64_t bits = 0
    cdef uint32_t pattern = 0
    cdef Py_ssize_t agent
    cdef int step
    assert substeps <= MOST_SUBSTEPS and choices.shape[0] == 65536
    with nogil:
        for agent in range(q.shape[0]):
            total = 0
            for step in range(substeps):
                bits = bits >> 16 if step & 3 else random.bits(random.state)
                wiggles[step] = scale * <int32_t>(bits & 0xFFFF)
                total += wiggles[step]
            at, steady, total = q[agent], (push[agent] - total) * share, 0
            for step in range(substeps):
                motion = steady + wiggles[step]
                halfway = at + <float>0.5 * motion
                memcpy(&pattern, &halfway, 4)
                choice = choices[pattern >> 16]
                total += choice
                if step == 0:
                    first_choice[agent] = choice
                at += motion - pull * share * choice
            mean_choice[agent] = total * share


def play_bin(
    process, int64_t history, Py_ssize_t steps, const float[::1] levels, double scatter,
    double damping, rng, float[::1] sums, float[::1] weights,
):
    """Make bids on the histories that the model gives. Returns the last one, and the mean A².

    `sums` gets each history's sum of bids, and `weights` that sum's derivative by its level.
    """
    cdef history_t *model = borrow_history(process)
    cdef random_t *random = borrow_random(rng)
    cdef double bid, squares = 0
    cdef uint64_t histories = levels.shape[0]
    cdef Py_ssize_t _step
    sums[:] = 0
    weights[:] = 0
    with nogil:
        for _step in range(steps):
            bid = levels[history] + scatter * random.normal(random.state) - damping * sums[history]
            sums[history] += bid
            weights[history] += 1 - damping * weights[history]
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
