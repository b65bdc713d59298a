cdef extern from * nogil:
    int __builtin_popcountll(unsigned long long bits)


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
    mg_read_step(game, history, rule.entries, rule.played)
    cdef int answer = rule.learn(rule.state, history, bid)
    if answer >= 0 and not mg_take_valuations(game, rule.valuations, rule.unit):
        return -1
    return answer


cdef int raise_pending() except -1:
    """Compiled code leaves its exception on the thread."""
    return -1 if PyErr_Occurred() else 0


cdef class Engine:
    """A game as core/game.h describes it. Set its rules, then its valuations, then play."""

    cdef mg_game game
    cdef const mg_kernel *kernel
    cdef readonly HistoryProcess process
    cdef readonly object tables
    cdef object payoff, rule, error
    cdef native_rule native
    # The arrays that a copy of the game can make anew, and by name those that it must copy.
    cdef list fixed
    cdef dict changing
    cdef double *fractions
    cdef int64_t *unpacked

    def __cinit__(self, str kernel, agents, tables, members, HistoryProcess process not None):
        self.fixed, self.changing, self.process = [], {}, process
        cdef mg_game *game = &self.game
        game.agents, game.words, game.root_agents = agents, mg_plane_words(agents), sqrt(agents)
        game.histories, _, game.strategies, _ = tables.shape
        self.kernel = mg_find_kernel(kernel.encode(), game.words)
        if self.kernel == NULL:
            raise ValueError(f"this CPU lacks the kernel {kernel!r}")
        self.set_tables(tables)
        game.bids_by_ups = <double *>self.keep(np.arange(-agents, agents + 1, 2) / game.root_agents)
        self.set_groups(members)
        game.now.history, game.now.previous_history = process.history, -1
        game.next_history, game.history_state = process.native.next, process.native.state
        game.python = <void *>self
        self.unpacked = <int64_t *>self.keep(np.empty((2, 64 * game.words), np.int64))
        self.update({"beats": self.planes(game.strategies)})

    cdef void *keep(self, array) except NULL:
        self.fixed.append(array)
        return address(array)

    cdef set_groups(self, members):
        cdef const uint64_t[:, ::1] planes = members
        cdef int64_t[::1] sizes = np.zeros(len(members), np.int64)
        cdef int64_t[:, ::1] spans = np.zeros((len(members), 2), np.int64)
        cdef Py_ssize_t group, word
        for group in range(planes.shape[0]):
            for word in range(planes.shape[1]):
                if planes[group, word]:
                    if not sizes[group]:
                        spans[group, 0] = word // 8 * 8
                    spans[group, 1] = word + 1
                    sizes[group] += __builtin_popcountll(planes[group, word])
        self.fixed += [members, sizes, spans]
        self.game.groups, self.game.members = planes.shape[0], &planes[0, 0]
        self.game.group_sizes, self.game.group_spans = &sizes[0], &spans[0, 0]

    cdef planes(self, count):
        return aligned_zeros((count, self.game.words), np.uint64)

    cdef update(self, dict arrays):
        """Replace some of the changing arrays. None removes one."""
        cdef mg_game *game = &self.game
        self.changing.update(arrays)
        find = self.changing.get
        game.beats = <uint64_t *>address(find("beats"))
        game.counters = <uint64_t *>address(find("counters"))
        self.fractions = <double *>address(find("fractions"))
        game.leads = <double *>address(find("leads"))
        game.drifts = <int16_t *>address(find("drifts"))
        game.places = <int16_t *>address(find("places"))
        game.batch_moves = <double *>address(find("batch_moves"))
        game.batch_listed = <uint8_t *>address(find("batch_listed"))
        game.batch_list = <int64_t *>address(find("batch_list"))

    def state(self):
        """All that has changed since the rules were set, but for the tables and the process."""
        return self.game.now, {name: a for name, a in self.changing.items() if a is not None}

    def restore(self, now, arrays):
        self.game.now = now
        self.update({name: aligned_copy(array) for name, array in arrays.items()})

    def set_tables(self, tables):
        """[history][layer][strategy][words of bits, or doubles]."""
        self.tables = tables
        self.game.layers = tables.shape[1] if tables.dtype == np.uint64 else 0
        self.game.bit_tables = <uint64_t *>address(tables)
        self.game.real_tables = <double *>address(tables)

    def set_payoff(self, payoff):
        """`payoff(bid)` gives the move wherever no table does."""
        self.payoff, self.game.call_payoff = payoff, call_python_payoff

    def set_terms(self, terms, majority):
        """A dict of mg_terms, and a plane of the majority agents or None."""
        cdef mg_game *game = &self.game
        game.terms = terms
        all_but_last = self.planes(game.strategies)
        all_but_last[:game.strategies - 1] = 2**64 - 1
        game.all_but_last = <uint64_t *>self.keep(all_but_last)
        if game.terms.reward:
            game.played = <uint64_t *>self.keep(self.planes(game.strategies))
        if majority is not None:
            game.majority = <uint64_t *>self.keep(majority)
            game.turned = <uint64_t *>self.keep(self.planes(2 * game.strategies))
        if game.terms.every > 1:
            kinds = {"batch_moves": float, "batch_listed": np.uint8, "batch_list": np.int64}
            self.update({name: np.zeros(game.histories, kind) for name, kind in kinds.items()})

    def set_rule(self, rule):
        """`rule.learn(engine, history, bid)` takes the place of the terms."""
        self.rule, self.game.call_rule = rule, call_python_rule

    def set_native_rule(
        self, uintptr_t function, uintptr_t state, valuations, entries, played, double unit
    ):
        """Likewise for `int function(state, history, bid)`, which runs without the GIL.

        The engine fills `entries` (N, S) and `played` (N,) before it, and reads `valuations` after.
        """
        self.native.learn = <int (*)(void *, int64_t, double) noexcept nogil>function
        self.native.state, self.native.unit = <void *>state, unit
        self.native.valuations = <double *>self.keep(valuations)
        self.native.entries = <double *>self.keep(entries)
        self.native.played = <int64_t *>self.keep(played)
        self.game.call_rule = call_native_rule

    def set_flip_chance(self, double chance, Random rng not None):
        cdef double[::1] logs = np.empty(self.game.agents + 1)
        cdef Py_ssize_t k
        for k in range(logs.shape[0]):
            logs[k] = lgamma(k + 1)
        self.game.log_factorials = <double *>self.keep(np.asarray(logs))
        counts = np.zeros((self.game.histories, self.game.groups, 2), np.int32)
        self.game.row_counts = self.keep(counts)
        self.game.flip_chance, self.game.now.noise = chance, rng.stream

    def set_flip_table(self, nodes, sketch, Random rng not None):
        self.game.flip_nodes = <double *>self.keep(nodes)
        self.game.sketch = sketch
        shape = (64 * self.game.words,)
        self.update({name: aligned_zeros(shape, np.int16) for name in ("drifts", "places")})
        lanes = rng.bits((4, MG_RANDOM_LANES))
        memcpy(self.game.now.lanes, address(lanes), sizeof(self.game.now.lanes))
        self.game.now.noise = rng.stream

    def use_counters(self, values, fractions, tie_planes, double common_fraction):
        """A lead is its value >> tie_planes, plus its fraction. The last has the common one too."""
        cdef mg_game *game = &self.game
        counters = self.planes(game.strategies * MG_COUNTER_PLANES)
        self.update({"counters": counters, "fractions": fractions})
        game.now.tie_planes = tie_planes
        game.now.remainder = common_fraction * game.terms.denominator
        mg_write_counters(game, <int64_t *>address(values))
        self.kernel.choose(game)

    def use_leads(self, leads):
        """Start on doubles, or hand over to them."""
        cdef mg_game *game = &self.game
        padded = aligned_zeros((game.strategies, 64 * mg_live_words(game)), float)
        padded[:, game.agents:] = INFINITY  # at a lead of 0, noise would take its slow path
        self.update({"leads": padded, "counters": None, "fractions": None})
        padded[:game.strategies - 1, :game.agents] = leads
        self.kernel.choose(game)

    def take_valuations(self, const double[:, ::1] valuations, double unit):
        """Set the leads and the best strategies. Returns whether all is finite."""
        return mg_take_valuations(&self.game, &valuations[0, 0], unit) != 0

    def read_step(self, int64_t history):
        """The entries (N, S) on this history, and the strategy that each agent plays."""
        entries = np.empty((self.game.agents, self.game.strategies))
        played = np.empty(self.game.agents, np.int64)
        mg_read_step(&self.game, history, <double *>address(entries), <int64_t *>address(played))
        return entries, played

    @property
    def history(self):
        return self.game.now.history

    @property
    def on_counters(self):
        return self.game.counters != NULL

    @property
    def has_fractions(self):
        return self.changing["fractions"].any()

    @property
    def counter_bits(self):
        return self.game.now.low_planes + self.game.now.high_planes

    def leads(self):
        """Half the lead of the first strategy over each other one: [strategy - 1][agent]."""
        leads = np.empty((self.game.strategies - 1, self.game.agents))
        self.read_leads(<double *>address(leads))
        return leads

    cdef void read_leads(self, double *out) noexcept nogil:
        cdef mg_game *game = &self.game
        cdef Py_ssize_t row, i, agents = game.agents, last = game.strategies - 2
        cdef int64_t *own = self.unpacked
        cdef int64_t *first = self.unpacked + 64 * game.words
        cdef double common
        if game.counters and game.strategies > 2:
            mg_read_counter(game, 0, first)
        for row in range(last + 1):
            if not game.counters:
                memcpy(out + row * agents, game.leads + row * 64 * mg_live_words(game), 8 * agents)
                continue
            mg_read_counter(game, row + 1, own)
            if game.strategies > 2:
                for i in range(agents):
                    own[i] = (own[i] - first[i]) >> game.now.tie_planes
            common = game.now.remainder / game.terms.denominator if row == last else 0
            for i in range(agents):
                out[row * agents + i] = own[i] + (self.fractions[row * agents + i] + common)
        if game.drifts:
            for i in range(agents):
                out[i] += game.drifts[i] / game.sketch.drift_scale

    def play(self, int64_t first, int64_t end, outside, bids, histories, shares, at, snapshots):
        """Play the steps from `first` to `end` of a block, and fill in its arrays.

        A snapshot holds the leads just before its step, which is in `at`.
        """
        cdef mg_block block
        block.outside.external_bid = outside.external_bid
        block.outside.external_sum = outside.external_sum
        block.outside.external_bids = <double *>address(outside.external_bids)
        block.outside.moves = <double *>address(outside.moves)
        block.outside.field = outside.field
        block.outside.fields = <double *>address(outside.fields)
        block.bids, block.histories = <double *>address(bids), <int64_t *>address(histories)
        block.group_bids = <double *>address(shares)
        skip_steps(&block, first, self.game.groups)
        cdef const int64_t *steps = <int64_t *>address(at)
        cdef Py_ssize_t count = len(at)
        cdef double *leads = <double *>address(snapshots)
        cdef mg_status status
        if self.process.method is None and self.rule is None:
            with nogil:
                status = self.play_block(&block, first, end, steps, count, leads)
        else:
            # Taking the GIL anew at every step would cost more than the step.
            status = self.play_block(&block, first, end, steps, count, leads)
        raise_pending()
        if status == MG_BAD_HISTORY:
            self.process.fail(block.bad_history)
        if status != MG_DONE:
            error, self.error = self.error, None
            raise error or OverflowError("the bids have overflowed")

    cdef mg_status play_block(
        self, mg_block *block, int64_t done, int64_t end, const int64_t *at, Py_ssize_t count,
        double *snapshots,
    ) noexcept nogil:
        cdef Py_ssize_t k = 0, size = (self.game.strategies - 1) * self.game.agents
        cdef mg_status status = MG_DONE
        while status == MG_DONE and done < end:
            while k < count and at[k] <= done:
                if at[k] == done:
                    self.read_leads(snapshots + k * size)
                k += 1
            block.steps = (min(at[k], end) if k < count else end) - done
            status = self.kernel.play(&self.game, block)
            done += block.steps
            skip_steps(block, block.steps, self.game.groups)
        return status


cdef void skip_steps(mg_block *block, int64_t steps, int64_t groups) noexcept nogil:
    block.bids += steps
    block.histories += steps
    if block.outside.external_bids:
        block.outside.external_bids += steps
    if block.group_bids:
        block.group_bids += steps * groups
