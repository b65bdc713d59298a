"""The integrals over one agent's Gibbs weight. Their callers fix the shapes."""

import numpy as np

from libc.math cimport INFINITY, M_PI, erfc, exp, fabs, log, log2, sqrt, tanh

cdef enum:
    NODES = 12
    CUTS = 10

# A weight is neglected where it has fallen below its peak by this many factors of e.
cdef double DEPTH = 22

cdef double[NODES] GAUSS_X, GAUSS_W
GAUSS_X = np.polynomial.legendre.leggauss(NODES)[0]
GAUSS_W = np.polynomial.legendre.leggauss(NODES)[1]


cdef inline double log_mills(double t) noexcept nogil:
    """The logarithm of the chance that a unit Gaussian exceeds t, plus t²/2."""
    cdef double x
    if t < 30:
        return log(erfc(t / sqrt(2)) / 2) + t * t / 2
    x = 1 / (t * t)
    return log((1 - x * (1 - 3 * x * (1 - 5 * x * (1 - 7 * x)))) / (t * sqrt(2 * M_PI)))


def upper_tail(const double[::1] z):
    """The chance that a unit Gaussian exceeds each z."""
    cdef double[::1] chance = np.empty(z.shape[0])
    cdef Py_ssize_t i
    for i in range(z.shape[0]):
        chance[i] = erfc(z[i] / sqrt(2)) / 2
    return np.asarray(chance)


def mean_sign(const double[::1] h, double impact, double width):
    """The mean of sgn q under the weight exp[−((q − h)²/2 + impact × |q|)/width²]."""
    cdef double[::1] m = np.empty(h.shape[0])
    cdef Py_ssize_t i
    for i in range(h.shape[0]):
        m[i] = tanh((log_mills((impact - h[i]) / width) - log_mills((impact + h[i]) / width)) / 2)
    return np.asarray(m)


# The weight exp[−(q − h)²/2D − V(q)], with a convex V that bends within a few `scale` of q = 0.
# With a table, V = Φ/Θ. Without one, V = exp(q/scale).
cdef struct Weight:
    double h, variance, scale, temperature, per_doubling
    const double *q
    const double *choice
    const double *integral
    Py_ssize_t count


cdef inline double energy(const Weight *w, double q, double *force) noexcept nogil:
    """Minus the logarithm of the weight. `force` becomes V′."""
    cdef double size = fabs(q), potential, past, slope = 0
    cdef Py_ssize_t k = 0
    if w.count:
        if size > w.q[0]:
            k = <Py_ssize_t>min(log2(size / w.q[0]) * w.per_doubling, w.count - 1)
            if k < w.count - 1:
                slope = (w.choice[k + 1] - w.choice[k]) / (w.q[k + 1] - w.q[k])
        past = size - w.q[k]
        potential = (w.integral[k] + past * (w.choice[k] + slope * past / 2)) / w.temperature
        force[0] = (w.choice[k] + slope * past) / (w.temperature if q > 0 else -w.temperature)
    else:
        potential = exp(min(q / w.scale, 600))
        force[0] = potential / w.scale
    return (q - w.h) ** 2 / (2 * w.variance) + potential


cdef double peak(const Weight *w) noexcept nogil:
    cdef double force, middle, low = -fabs(w.h), high = fabs(w.h)
    if not w.count:
        low -= w.scale * log(3 + w.variance / w.scale ** 2)
    for _ in range(100):
        middle = (low + high) / 2
        energy(w, middle, &force)
        force += (middle - w.h) / w.variance
        if fabs(force) * (high - low) < 1e-4 and high - low < 1e-2 * sqrt(w.variance):
            break
        low, high = (low, middle) if force > 0 else (middle, high)
    return middle


cdef double edge(const Weight *w, double top, double least, double side) noexcept nogil:
    """Where the weight ends on one side of its peak. Newton's steps come in from outside."""
    cdef double force, excess, q = top + side * sqrt(2 * DEPTH * w.variance)
    if side > 0 and not w.count:
        q = min(q, w.scale * log(least + DEPTH))
    for _ in range(4):
        excess = energy(w, q, &force) - least - DEPTH
        if excess > 0:
            q -= excess / (force + (q - w.h) / w.variance)
    return q


cdef double integrate(const Weight *w, double *mean_force) noexcept nogil:
    """The logarithm of the weight's integral, by Gauss's rule between the places where it bends."""
    cdef double force, q, mass, half, start, end, total = 0, pushed = 0
    cdef double top = peak(w), least = energy(w, top, &force), high = edge(w, top, least, 1)
    cdef double[CUTS] cuts = [
        top, high, 0, -w.scale, w.scale, -4 * w.scale, 4 * w.scale, -16 * w.scale, 16 * w.scale,
        (top + high) / 2,
    ]
    cdef int i
    start = edge(w, top, least, -1)
    while start < high:
        end = (start + top) / 2 if total == 0 and start < (start + top) / 2 else INFINITY
        for i in range(CUTS):
            if start < cuts[i] < end:
                end = cuts[i]
        half = (end - start) / 2
        for i in range(NODES):
            q = start + half * (1 + GAUSS_X[i])
            mass = half * GAUSS_W[i] * exp(least - energy(w, q, &force))
            total += mass
            pushed += mass * force
        start = end
    mean_force[0] = pushed / total
    return log(total) - least


def mean_choice(
    const double[::1] h, double variance, double temperature, const double[:, ::1] table,
    double scale,
):
    """The mean of σ[q] under the weight exp[−(q − h)²/2D − Φ(q)/Θ].

    The rows of `table` are q > 0 in geometric progression, σ[q] and Φ(q).
    """
    cdef double[::1] m = np.empty(h.shape[0])
    cdef Py_ssize_t i
    cdef Weight w = Weight(
        0, variance, scale, temperature, 1 / log2(table[0, 1] / table[0, 0]),
        &table[0, 0], &table[1, 0], &table[2, 0], table.shape[1],
    )
    with nogil:
        for i in range(h.shape[0]):
            w.h = h[i]
            integrate(&w, &m[i])
    return np.asarray(m) * temperature


def log_distribution(const double[::1] x, double width, double noise):
    """ln F(x) and its slope, where F is the distribution function of a Gaussian of this width
    plus `noise` times a Gumbel variable."""
    cdef double[:, ::1] found = np.empty((2, x.shape[0]))
    cdef Weight w = Weight(0, width * width, noise, 1, 0, NULL, NULL, NULL, 0)
    cdef double mills
    cdef Py_ssize_t i
    for i in range(x.shape[0]):
        if noise:
            w.h = -x[i]
            found[0, i] = integrate(&w, &found[1, i]) - log(width * sqrt(2 * M_PI))
        else:
            mills = log_mills(-x[i] / width)
            found[0, i] = mills - (x[i] / width) ** 2 / 2
            found[1, i] = exp(-mills) / (width * sqrt(2 * M_PI))
    return np.asarray(found)


# ln F as a cubic in each cell. The cells begin at x = ±scale ((k/per_unit + 1)² − 1).
cdef struct Cubics:
    const double *rows
    double per_scale, per_unit, below, first, last


cdef inline double log_f(const Cubics *f, double x, double *slope) noexcept nogil:
    cdef double place
    cdef const double *row
    if x >= f.last:
        slope[0] = 0
        return 0
    place = (sqrt(1 + fabs(x) * f.per_scale) - 1) * f.per_unit
    row = f.rows + 5 * <Py_ssize_t>max(0, f.below + (place if x > 0 else -place))
    x -= row[0]
    slope[0] = row[2] + x * (2 * row[3] + 3 * x * row[4])
    return row[1] + x * (row[2] + x * (row[3] + x * row[4]))


cdef void share_time(
    const Cubics *f, const double *h, int count, double temperature, double step, double *shares
) noexcept nogil:
    cdef double[16] slopes
    cdef double best = h[0], low, high, centre, u, level, at_centre = 0, mass, rate, total = 0
    cdef int a, k, side
    for a in range(count):
        best, shares[a] = max(best, h[a]), 0
    low, high = best + f.first, best + f.last
    while True:
        centre, rate = (low + high) / 2, 0
        if high - low < step or not low < centre < high:
            break
        for a in range(count):
            log_f(f, centre - h[a], &slopes[a])
            rate += slopes[a]
        low, high = (centre, high) if rate * temperature > 1 else (low, centre)
    for side in range(2):
        for k in range(side, 1000):
            u = -k * step if side else k * step
            level, rate = -u / temperature, 0
            for a in range(count):
                level += log_f(f, centre + u - h[a], &slopes[a])
                rate += slopes[a]
            if k == 0:
                at_centre = level
            mass = exp(level - at_centre)
            for a in range(count):
                shares[a] += mass * slopes[a]
            total += mass * rate
            if not mass * rate > 1e-8 * total or centre + u - step < best + f.first:
                break
    for a in range(count):
        shares[a] /= total


def time_shares(
    const double[:, ::1] h, const double[:, ::1] cubics, double scale, double per_unit, int below,
    double temperature, double step,
):
    """For each row of fields, shares m_a in proportion to ∫du exp(−u/Θ) F′(u − h_a) Π F(u − h_b).

    A row of `cubics` has the x at which a cell begins, and the four coefficients of ln F in it.
    The first `below` cells lie at x < 0. The integral is summed outward from its peak.
    """
    cdef double[:, ::1] shares = np.empty_like(h)
    cdef Cubics f = Cubics(
        &cubics[0, 0], 1 / scale, per_unit, below, cubics[0, 0], cubics[cubics.shape[0] - 1, 0]
    )
    cdef Py_ssize_t i
    assert h.shape[1] <= 16 and cubics.shape[1] == 5
    with nogil:
        for i in range(h.shape[0]):
            share_time(&f, &h[i, 0], h.shape[1], temperature, step, &shares[i, 0])
    return np.asarray(shares)
