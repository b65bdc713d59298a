# The functions of mg_calls, by which the C code reaches Python or a compiled learning rule.

cdef int leave_whole_leads(void *engine) noexcept nogil:
    with gil:
        try:
            (<Engine>engine).use_leads((<Engine>engine).leads())
            return 0
        except BaseException as error:
            (<Engine>engine).error = error
            return -1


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
    native_turn learn
    void *state
    double *valuations
    double *entries
    int64_t *played
    double unit


cdef int call_native_rule(void *engine, int64_t history, double bid) noexcept nogil:
    cdef mg_game *game = &(<Engine>engine).game
    cdef native_rule *rule = &(<Engine>engine).native_rule
    mg_read_step(game, (<Engine>engine).kernel.row(game, history), rule.entries, rule.played)
    cdef int answer = rule.learn(rule.state, history, bid)
    if answer >= 0 and not mg_take_valuations(game, rule.valuations, rule.unit):
        return -1
    return answer
