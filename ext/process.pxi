cdef int64_t call_python_history(void *state, int64_t history, double bid) noexcept nogil:
    with gil:
        return (<HistoryProcess>state).call(history, bid)


cdef class HistoryProcess:
    """One running copy of a history model, native or Python. `History.process` makes it."""

    cdef history_t native
    cdef object model, method, error
    cdef str name
    cdef int64_t histories, history

    def __cinit__(self, str name not None, model, int memory, int64_t history):
        self.name, self.model = name, model
        self.histories, self.history = <int64_t>1 << memory, history
        if hasattr(model, "capsule"):
            self.native = borrow_history(model)[0]
            if self.native.next == NULL:
                raise ValueError("its capsule holds no `next` function")
        else:
            self.method = model.next
            self.native = history_t(call_python_history, <void *>self)

    cdef int64_t call(self, int64_t history, double bid) noexcept:
        try:
            answer = self.method(history, bid)
            try:
                return index(answer)
            except (TypeError, OverflowError):
                self.error = self.out_of_range(answer)
        except BaseException as error:
            self.error = error
        return -1

    cdef out_of_range(self, answer):
        return PluginError(
            f"history '{self.name}' returned {answer!r}: "
            f"a history is an integer from 0 to {self.histories - 1}"
        )

    @property
    def capsule(self):
        """The process for native code: see `borrow_history` in native.pxd."""
        return history_capsule(&self.native)

    def fail(self, answer):
        """Raise the reason why the native `next` gave `answer`, which is out of range."""
        error, self.error = self.error, None
        if error is None:
            raise self.out_of_range(answer)
        with blame(f"history '{self.name}'"):
            raise error

    def advance(self, bids):
        """The history that follows each of these bids."""
        cdef const double[::1] values = np.ascontiguousarray(bids, float)
        histories = np.empty(values.shape[0], np.int64)
        cdef int64_t[::1] out = histories
        cdef Py_ssize_t step
        for step in range(values.shape[0]):
            out[step] = self.native.next(self.native.state, self.history, values[step])
            if not 0 <= out[step] < self.histories:
                self.fail(out[step])
            self.history = out[step]
        return histories
