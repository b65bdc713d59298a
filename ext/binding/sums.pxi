# Sums for measuring. NumPy would take longer to call than a small game takes to play.


def count_visits(histories, bids, visits, bid_sums, Py_ssize_t half):
    """Add some steps to one half of the counts [half][history]."""
    cdef const int64_t *seen = <int64_t *>address(histories)
    cdef const double *bid = <double *>address(bids)
    cdef Py_ssize_t steps = len(bids), first = half * visits.shape[1], step
    cdef int64_t *counts = <int64_t *>address(visits) + first
    cdef double *sums = <double *>address(bid_sums) + first
    for step in range(steps):
        counts[seen[step]] += 1
        sums[seen[step]] += bid[step]


cdef double mean_of(const double[:, ::1] rows, Py_ssize_t row, Py_ssize_t first, Py_ssize_t end):
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(first, end):
        total += rows[row, k]
    return total / (end - first)


def drifts(const double[:, ::1] trends, Py_ssize_t batches):
    """For each row: the second half's mean less the first's, and the noise of that difference.

    The noise comes from batches of the second half alone, where a transient inflates it least.
    A row with a value that is not finite gives None.
    """
    cdef Py_ssize_t length = trends.shape[1], half = length // 2, late = length - half
    cdef Py_ssize_t row, k, first, end
    cdef double difference, mean, before, centre, squares
    found = []
    for row in range(trends.shape[0]):
        centre = squares = 0
        for k in range(batches):
            first, end = late + k * half // batches, late + (k + 1) * half // batches
            mean = mean_of(trends, row, first, end)
            before = mean - centre
            centre += before / (k + 1)
            squares += before * (mean - centre)
        difference = mean_of(trends, row, late, length) - mean_of(trends, row, 0, half)
        is_finite = isfinite(difference) and isfinite(trends[row, half])
        noise = sqrt(2 * squares / (batches - 1) / batches)
        found.append((difference, noise) if is_finite else None)
    return found


cdef class Running:
    """Welford's mean and variance of numbers or arrays, in memory that does not grow with them."""

    cdef readonly Py_ssize_t count
    cdef double number, squares
    # For arrays: the means, and then the sums of squares.
    cdef object arrays

    def add(self, value):
        cdef double *means = &self.number
        cdef double *squares = &self.squares
        cdef double one, before
        cdef const double *values = &one
        cdef Py_ssize_t size = 1, k
        if self.arrays is None and isinstance(value, float):
            one = value
        else:
            value = np.asarray(value, float, "C")
            if not self.count:
                self.arrays = np.zeros((2, *value.shape))
            size = value.size
            if self.arrays is None or self.arrays.size != 2 * size:
                raise ValueError("the values of one mean must have one shape")
            values, means = <double *>address(value), <double *>address(self.arrays)
            squares = means + size
        self.count += 1
        for k in range(size):
            before = values[k] - means[k]
            means[k] += before / self.count
            squares[k] += before * (values[k] - means[k])

    @property
    def mean(self):
        return self.number if self.arrays is None else self.arrays[0].copy()

    @property
    def error(self):
        squares = self.squares if self.arrays is None else self.arrays[1]
        return (squares / (self.count - 1) / self.count) ** 0.5 if self.count > 1 else None
