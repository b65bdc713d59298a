# The functions of mg_calls, by which the C code reaches a plugin's payoff or learning rule.

cdef double call_python_payoff(void *engine, double bid) noexcept nogil:
    with gil:
        try:
            return (<Engine>engine).payoff(bid)
        except BaseException as error:
            (<Engine>engine).error = error
            return NAN


cdef int call_python_rule(void *engine, int64_t history, double bid) noexcept nogil:
    with gil:
        try:
            return (<Engine>engine).rule.learn(<Engine>engine, history, bid)
        except BaseException as error:
            (<Engine>engine).error = error
            return -1


cdef int call_python_renewal(void *engine) noexcept nogil:
    with gil:
        try:
            (<Engine>engine).renewal(<Engine>engine)
            return 0
        except BaseException as error:
            (<Engine>engine).error = error
            return -1


cdef struct native_rule:
    int (*learn)(void *state, int64_t history, double bid) noexcept nogil
    void *state
    double *valuations
    double *entries
    int64_t *played
    double unit


cdef int call_native_rule(void *engine, int64_t history, double bid) noexcept nogil:
    cdef mg_game *game = &(<Engine>engine).game
    cdef native_rule *rule = &(<Engine>engine).native
    mg_read_step(game, (<Engine>engine).kernel.row(game, history), rule.entries, rule.played)
    cdef int answer = rule.learn(rule.state, history, bid)
    if answer >= 0 and not mg_take_valuations(game, rule.valuations, rule.unit):
        return -1
    return answer


cdef int raise_pending() except -1:
    """Compiled code leaves its exception on the thread."""
    return -1 if PyErr_Occurred() else 0
