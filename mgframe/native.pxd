# mgframe's native interface: two small structs, each in a named capsule.
# The file stands alone, so a plugin may cimport the installed one or keep a copy.
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.stdint cimport int64_t, uint64_t


ctypedef struct history_t:
    int64_t (*next)(void *state, int64_t history, double bid) noexcept nogil
    void *state


ctypedef struct random_t:
    uint64_t (*bits)(void *state) noexcept nogil
    double (*uniform)(void *state) noexcept nogil
    double (*normal)(void *state) noexcept nogil
    void *state


cdef inline object history_capsule(history_t *history):
    """What a native history returns as its `capsule`."""
    return PyCapsule_New(history, "mgframe.history", NULL)


cdef inline history_t *borrow_history(object process) except NULL:
    """Valid for as long as `process` is alive."""
    return <history_t *>PyCapsule_GetPointer(process.capsule, "mgframe.history")


cdef inline random_t *borrow_random(object rng) except NULL:
    """Valid for as long as `rng` is alive."""
    return <random_t *>PyCapsule_GetPointer(rng.capsule, "mgframe.random")


cdef inline int64_t push(int64_t history, double value, int memory, random_t *rng) noexcept nogil:
    """Shift the sign of `value` into the history. Zero is a fair coin."""
    cdef int64_t up = value > 0
    if value == 0:
        up = rng.bits(rng.state) >> 63
    return (history << 1 | up) & ((<int64_t>1 << memory) - 1)


cdef inline int64_t push_modulo(
    int64_t history, double value, int64_t histories, random_t *rng
) noexcept nogil:
    """`push` for any number of histories: (2 × history + the sign's bit) mod `histories`."""
    cdef int64_t up = value > 0
    if value == 0:
        up = rng.bits(rng.state) >> 63
    cdef int64_t pushed = history << 1 | up
    return pushed - histories if pushed >= histories else pushed
