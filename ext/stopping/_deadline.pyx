"""Ends the process some seconds after a signal. It never takes the GIL, which a plugin may hold."""

from libc.signal cimport SIGINT, SIGTERM
from libc.string cimport memcpy
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec
from posix.unistd cimport _exit, read, write


cdef extern from "<poll.h>" nogil:
    struct pollfd:
        int fd
        short events
    enum: POLLIN
    int poll(pollfd *files, unsigned long count, int milliseconds)

cdef enum:
    LONGEST_WORDS = 2000

cdef char last_words[LONGEST_WORDS]
cdef size_t words_length = 0
cdef double not_before = 0


cdef double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


def set_last_words(bytes text):
    global words_length
    words_length = min(len(text), LONGEST_WORDS)
    memcpy(last_words, <char *>text, words_length)


def postpone(double seconds):
    global not_before
    not_before = max(not_before, now() + seconds)


def watch(int pipe, double after_sigint, double after_sigterm):
    """Read the numbers of signals from a pipe, until a 0 comes. A negative delay means never."""
    cdef pollfd file
    cdef unsigned char number
    cdef int status = 0
    cdef double delay, deadline = 0
    file.fd, file.events = pipe, POLLIN
    with nogil:
        while not status or now() < max(deadline, not_before):
            if poll(&file, 1, 50 if status else -1) <= 0:
                continue
            if read(pipe, &number, 1) != 1 or number == 0:
                break
            delay = after_sigint if number == SIGINT else after_sigterm if number == SIGTERM else -1
            if delay >= 0 and not status:
                status, deadline = 128 + number, now() + delay
        else:
            if write(2, last_words, words_length) < 0:
                pass  # nobody reads the log any more
            _exit(status)
