# cython: cdivision=True
from libc.stdint cimport int64_t

from mgframe.native cimport borrow_random, history_capsule, history_t, push, random_t

cdef enum:
    RING = 1024


cdef class Queue:
    cdef history_t native
    cdef random_t *rng
    cdef object rng_owner
    cdef int memory
    cdef unsigned delay, now
    cdef double bids[RING]

    def __init__(self, memory, rng, delay):
        self.memory, self.delay = memory, delay
        self.rng_owner, self.rng = rng, borrow_random(rng)
        self.native = history_t(next_history, <void *>self)

    # These two let a running game be copied and pickled.
    def __reduce__(self):
        return Queue, (self.memory, self.rng_owner, self.delay), (self.now, self.bids)

    def __setstate__(self, state):
        self.now, bids = state
        for i, bid in enumerate(bids):
            self.bids[i] = bid

    @property
    def capsule(self):
        return history_capsule(&self.native)


cdef int64_t next_history(void *state, int64_t history, double bid) noexcept nogil:
    cdef double *bids = (<Queue>state).bids
    cdef unsigned now = (<Queue>state).now + 1
    (<Queue>state).now = now
    bids[now % RING] = bid
    bid = bids[(now - (<Queue>state).delay) % RING]
    return push(history, bid, (<Queue>state).memory, (<Queue>state).rng)
