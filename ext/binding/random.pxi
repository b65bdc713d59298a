cdef uint64_t draw_bits(void *stream) noexcept nogil:
    return mg_bits(<mg_stream *>stream)


cdef double draw_uniform(void *stream) noexcept nogil:
    return mg_uniform(<mg_stream *>stream)


cdef double draw_normal(void *stream) noexcept nogil:
    return mg_normal(<mg_stream *>stream)


cdef class Random:
    """A random stream that its keys fix, in every release. A plugin gets one as `rng`.

    A copy, or a pickle, continues where the stream stands.

    Args:
        *keys: integers and strings, such as a seed and a purpose.

    >>> rng = mgframe.Random(1, "example")
    >>> rng.normal((2, 3)).shape
    (2, 3)
    >>> mgframe.Random(7).uniform() == mgframe.Random(7).uniform()
    True
    """

    cdef mg_stream stream
    cdef random_t native

    def __cinit__(self, *keys):
        text = "/".join([key if isinstance(key, str) else str(index(key)) for key in keys])
        state = unpack("<3Q", blake2b(text.encode(), digest_size=24).digest())
        self.stream.a, self.stream.b, self.stream.c = state
        self.stream.counter = 1
        self.native = random_t(draw_bits, draw_uniform, draw_normal, &self.stream)

    def __reduce__(self):
        return Random, (), self.stream

    def __setstate__(self, stream):
        self.stream = stream

    @property
    def capsule(self):
        """The stream for native code: see `borrow_random` in native.pxd."""
        return PyCapsule_New(&self.native, "mgframe.random", NULL)

    def bits(self, size=None):
        """64 random bits.

        Args:
            size: the shape of the array, or None for one number.

        Returns:
            An integer, or an array of uint64.
        """
        if size is None:
            return mg_bits(&self.stream)
        words = np.empty(size, np.uint64)
        cdef uint64_t[::1] flat = words.reshape(-1)
        cdef mg_stream stream = self.stream
        cdef Py_ssize_t i
        with nogil:
            for i in range(flat.shape[0]):
                flat[i] = mg_bits(&stream)
        self.stream = stream
        return words

    def uniform(self, size=None):
        """Uniform numbers in [0, 1).

        Args:
            size: the shape of the array, or None for one number.

        Returns:
            A float, or an array of them.
        """
        return mg_uniform(&self.stream) if size is None else self.fill(size, draw_uniform)

    def normal(self, size=None):
        """Unit Gaussians.

        Args:
            size: the shape of the array, or None for one number.

        Returns:
            A float, or an array of them.
        """
        return mg_normal(&self.stream) if size is None else self.fill(size, draw_normal)

    cdef fill(self, size, double (*draw)(void *) noexcept nogil):
        values = np.empty(size)
        cdef double[::1] flat = values.reshape(-1)
        cdef Py_ssize_t i
        with nogil:
            for i in range(flat.shape[0]):
                flat[i] = draw(&self.stream)
        return values
