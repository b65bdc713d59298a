cdef class Group:
    """A group as core/market.h describes it."""

    cdef mg_group native
    # What a call into Python has raised, and the array of the accounts.
    cdef object error, accounts

    def keep_accounts(self, double[:, ::1] accounts):
        """Its rows are the members of mg_accounts, padded to whole planes."""
        self.accounts = accounts
        self.native.accounts = mg_accounts(&accounts[0, 0], &accounts[1, 0], &accounts[2, 0])

    cdef bint calls_python(self):
        return False

    cdef bint listens(self):
        return True

    cdef int snapshot(self, int64_t index) noexcept nogil:
        return 0

    cdef void settle(self) noexcept nogil:
        pass


ctypedef int (*native_turn)(void *state, int64_t history, double bid) noexcept nogil


cdef class Bidders(Group):
    """Agents whose bids lie in an array, with their sum after them.

    `turn(history, bid)` fills it when the bid is NaN, and else lets them learn. Without a turn, the
    array stays as it is.
    """

    cdef double[::1] bids
    cdef object turn, look
    cdef native_turn function
    cdef void *function_state

    def __cinit__(self, double[::1] bids):
        self.bids, self.native.state = bids, <void *>self
        self.native.bid, self.native.learn = bidders_bid, bidders_learn

    def set_turn(self, turn):
        self.turn, self.function, self.function_state = turn, call_python_turn, <void *>self

    def set_native_turn(self, uintptr_t function, uintptr_t state):
        """Likewise for `int function(state, history, bid)`, which runs without the GIL."""
        self.turn, self.function, self.function_state = None, <native_turn>function, <void *>state

    def set_snapshots(self, look):
        """`look(index)` takes a snapshot. It may be None."""
        self.look = look

    cdef bint calls_python(self):
        return self.turn is not None

    cdef int snapshot(self, int64_t index) noexcept nogil:
        if self.look is None:
            return 0
        with gil:
            try:
                self.look(index)
                return 0
            except BaseException as error:
                self.error = error
                return -1


cdef int call_python_turn(void *bidders, int64_t history, double bid) noexcept nogil:
    with gil:
        try:
            return (<Bidders>bidders).turn(history, bid)
        except BaseException as error:
            (<Bidders>bidders).error = error
            return -1


cdef inline int take_turn(void *own, int64_t history, double bid) noexcept nogil:
    if not (<Bidders>own).function:
        return 0
    return (<Bidders>own).function((<Bidders>own).function_state, history, bid)


cdef double bidders_bid(mg_group *group, int64_t history, double *shares) noexcept nogil:
    if take_turn(group.state, history, NAN) < 0:
        return NAN
    return (<Bidders>group.state).bids[(<Bidders>group.state).bids.shape[0] - 1]


cdef int bidders_learn(mg_group *group, mg_market *market) noexcept nogil:
    if market.keeps_accounts:
        mg_account_for(
            &group.accounts, &market.now, &(<Bidders>group.state).bids[0],
            (<Bidders>group.state).bids.shape[0] - 1,
        )
    return take_turn(group.state, market.now.history & group.history_mask, market.now.bid) >= 0


cdef double call_python_payoff(void *loop, double bid) noexcept nogil:
    with gil:
        try:
            return (<Loop>loop).payoff(bid)
        except BaseException as error:
            (<Loop>loop).error = error
            return NAN


cdef class Loop:
    """A market as core/market.h describes it. Add its groups, and then play."""

    cdef mg_market market
    cdef mg_group *natives[MOST_GROUPS]
    cdef void *owners[MOST_GROUPS]
    cdef list groups
    cdef HistoryProcess process
    cdef object payoff, error, kept

    def __cinit__(self, agents, histories, history, HistoryProcess process, double[::1] news):
        """Without a process the history stays as it is."""
        cdef mg_market *market = &self.market
        self.groups, self.process, self.kept = [], process, [news]
        market.agents, market.root_agents = agents, sqrt(agents)
        market.histories, market.history = histories, history
        market.groups, market.news, market.payoff.linear = self.natives, &news[0], True
        if process is not None:
            market.next_history, market.history_state = process.native.next, process.native.state

    def set_payoff(self, payoff, bint by_sign, int64_t rows):
        """For one that is not linear. So many of the answers of `payoff(bid)` are kept."""
        known = np.full((rows, 2), NAN)
        self.payoff = payoff
        self.kept.append(known)
        self.market.payoff = mg_payoff(
            False, by_sign, rows, <double *>address(known), call_python_payoff, <void *>self
        )

    def add(self, Group group not None, int64_t history_mask, int64_t column):
        cdef int64_t place = len(self.groups)
        if place == MOST_GROUPS:
            raise ValueError("too many groups")
        self.groups.append(group)
        group.native.history_mask, group.native.column = history_mask, column
        self.natives[place], self.owners[place] = &group.native, <void *>group
        self.market.group_count = place + 1
        self.market.listens |= group.listens()

    @property
    def history(self):
        return self.market.history

    @property
    def failed(self):
        """The index of the group that has failed, or -1 if the fault was not a group's."""
        return self.market.failed

    def play(
        self, int64_t first, int64_t end, external, bint accounts, bids, histories, shares,
        bint by_subgroup, at,
    ):
        """Play the steps from `first` to `end` of a block, and fill in its arrays.

        The groups take a snapshot just before each step that is in `at`.
        """
        cdef mg_block block
        block.external = mg_external(
            external.in_sum, external.bid, external.scaled, <double *>address(external.bids),
            <double *>address(external.scaled_bids), external.recorded, external.usual,
        )
        block.bids, block.histories = <double *>address(bids), <int64_t *>address(histories)
        block.group_bids, block.by_subgroup = <double *>address(shares), by_subgroup
        block.columns = 0 if shares is None else shares.shape[1]
        skip_steps(&block, first)
        self.market.keeps_accounts, self.market.failed = accounts, -1

        cdef play_function loop = self.quickest_loop(&block)
        cdef Group group
        cdef bint calls_python = self.process is not None and self.process.method is not None
        for group in self.groups:
            calls_python |= group.calls_python()
        cdef const int64_t *steps = <int64_t *>address(at)
        cdef Py_ssize_t count = len(at)
        cdef mg_status status
        if calls_python:  # taking the GIL anew at every step would cost more than the step
            status = self.play_block(loop, &block, first, end, steps, count)
        else:
            with nogil:
                status = self.play_block(loop, &block, first, end, steps, count)
        self.check(status)

    cdef play_function quickest_loop(self, const mg_block *block):
        cdef Group group = self.groups[0]
        if self.market.group_count > 1 or (block.columns > 1 and not block.by_subgroup):
            return mg_play
        if self.market.keeps_accounts or self.market.listens or block.external.bids:
            return mg_play
        if not isinstance(group, Engine) or group.native.history_mask != -1:
            return mg_play
        if not (<Engine>group).standard:
            return (<Engine>group).kernel.play_alone
        return mg_play if block.group_bids else (<Engine>group).kernel.play_standard_game

    def step(self, double in_sum, double external_bid, double scaled, bint accounts):
        """Play one step with this constant external bid, and fill in the news. Returns A."""
        cdef double bid
        cdef int64_t history
        cdef mg_external external = mg_external(in_sum, external_bid, scaled, NULL, NULL, 0, 0)
        cdef mg_block block = mg_block(1, external, &bid, &history, NULL, 0, 0)
        cdef bint listened = self.market.listens
        self.market.keeps_accounts, self.market.listens = accounts, True
        cdef mg_status status = self.play_block(mg_play, &block, 0, 1, NULL, 0)
        self.market.listens = listened
        self.check(status)
        return bid

    cdef mg_status play_block(
        self, play_function loop, mg_block *block, int64_t done, int64_t end, const int64_t *at,
        Py_ssize_t count,
    ) noexcept nogil:
        cdef Py_ssize_t k = 0, place
        cdef mg_status status = MG_DONE
        while status == MG_DONE and done < end:
            while k < count and at[k] <= done:
                for place in range(self.market.group_count if at[k] == done else 0):
                    if (<Group>self.owners[place]).snapshot(k) < 0:
                        self.market.failed = place
                        return MG_BAD_MOVE
                k += 1
            block.steps = (min(at[k], end) if k < count else end) - done
            status = loop(&self.market, block)
            done += block.steps
            skip_steps(block, block.steps)
        for place in range(self.market.group_count):
            (<Group>self.owners[place]).settle()
        return status

    cdef check(self, mg_status status):
        cdef Group group
        raise_pending()
        if status == MG_DONE:
            return
        if status == MG_BAD_HISTORY:
            self.process.fail(self.market.bad_history)
        if self.error is not None:
            error, self.error, self.market.failed = self.error, None, -1
        else:
            group = self.groups[self.market.failed]
            error, group.error = group.error, None
        raise error or NotFinite("the bids have overflowed")


class NotFinite(OverflowError):
    """A bid, a move or a valuation is NaN or infinite."""


cdef void skip_steps(mg_block *block, int64_t steps) noexcept nogil:
    block.bids += steps
    block.histories += steps
    if block.external.bids:
        block.external.bids += steps
        block.external.scaled_bids += steps
    if block.group_bids:
        block.group_bids += steps * block.columns


cdef int raise_pending() except -1:
    """Compiled code leaves its exception on the thread."""
    return -1 if PyErr_Occurred() else 0
