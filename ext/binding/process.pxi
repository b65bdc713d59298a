cdef int64_t call_python_history(void *state, int64_t history, double bid) noexcept nogil:
    with gil:
        return (<HistoryProcess>state).call(history, bid)


cdef class HistoryProcess:
    """One running copy of a history model, native or Python. `History.process` makes it.

    It can be driven by any bids, so a theory can use the game's own history model.

    >>> process = mgframe.Game().history.process(3, mgframe.Random(1))
    >>> process.advance([0.5, 0.2, -1.0]).tolist()
    [1, 3, 6]
    """

    cdef history_t native
    cdef object model, method, error
    cdef str name
    cdef int64_t histories, history
    cdef object memory

    def __cinit__(self, str name not None, model, memory, int64_t history, histories=None):
        self.name, self.model, self.memory = name, model, memory
        self.histories, self.history = histories if memory is None else 1 << memory, history
        if hasattr(model, "capsule"):
            self.native = borrow_history(model)[0]
            if self.native.next == NULL:
                raise ValueError("its capsule holds no `next` function")
        else:
            self.method = model.next
            self.native = history_t(call_python_history, <void *>self)

    def __reduce__(self):
        if self.method is None:
            try:
                deepcopy(self.model)
            except Exception as error:
                raise PluginError(
                    f"history '{self.name}' runs native code that cannot be copied or pickled: "
                    f"give its class {type(self.model).__name__} a method __reduce__"
                ) from error
        return HistoryProcess, (self.name, self.model, self.memory, self.history, self.histories)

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
        """Raise the reason why the native `next` failed.

        Args:
            answer: what it gave, which is out of range.
        """
        error, self.error = self.error, None
        if error is None:
            raise self.out_of_range(answer)
        with blame(f"history '{self.name}'"):
            raise error

    def advance(self, bids):
        """Feed the model some bids.

        Args:
            bids: A at each step.

        Returns:
            The history that follows each of them.
        """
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
