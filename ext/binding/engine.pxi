cdef extern from * nogil:
    int __builtin_popcountll(unsigned long long bits)


cdef class Engine(Group):
    """A group as core/game.h describes it. Set its rules, and then its valuations."""

    cdef mg_game game
    cdef const mg_kernel *kernel
    cdef readonly object tables
    cdef object rule, renewal, slots, rule_arrays, forcing, snapshot_array
    cdef native_rule native_rule
    cdef bint standard
    # The arrays that a copy of the game can make anew, and by name those that it must copy.
    cdef list fixed
    cdef dict changing
    cdef double *fractions
    cdef double *snapshots
    cdef int64_t *unpacked

    def __cinit__(self, str kernel, agents, market_agents, tables, members, int64_t history):
        self.fixed, self.changing = [], {}
        cdef mg_game *game = &self.game
        self.kernel = set_size(game, kernel, agents, tables)
        game.root_agents = sqrt(market_agents)
        game.valuations.lanes = 4 * self.kernel.vector_words
        self.set_tables(tables)
        game.bids_by_ups = <double *>self.keep(np.arange(-agents, agents + 1, 2) / game.root_agents)
        self.set_subgroups(members)
        game.now.history, game.now.learning.previous_history = history, -1
        game.calls.leave_whole_leads, game.calls.owner = leave_whole_leads, <void *>self
        self.unpacked = <int64_t *>self.keep(np.empty((2, 64 * game.words), np.int64))
        self.update({"beats": self.planes(game.strategies)})
        self.native.state = game
        self.set_standard(False)

    cdef void *keep(self, array) except NULL:
        self.fixed.append(array)
        return address(array)

    cdef set_subgroups(self, members):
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
        self.game.subgroups.count, self.game.subgroups.members = planes.shape[0], &planes[0, 0]
        self.game.subgroups.sizes, self.game.subgroups.spans = &sizes[0], &spans[0, 0]

    cdef planes(self, count):
        return aligned_zeros((count, self.game.words), np.uint64)

    cdef update(self, dict arrays):
        """Replace some of the changing arrays. None removes one."""
        cdef mg_game *game = &self.game
        self.changing.update(arrays)
        find = self.changing.get
        self.fractions = <double *>address(find("fractions"))
        game.choice.beats = <uint64_t *>address(find("beats"))
        game.choice.places = <int16_t *>address(find("places"))
        game.valuations.counters = <uint64_t *>address(find("counters"))
        game.valuations.near = <int16_t *>address(find("near"))
        game.valuations.far = <int64_t *>address(find("far"))
        game.valuations.leads = <double *>address(find("leads"))
        game.valuations.increments = <int16_t *>address(find("increments"))
        game.learning.batch_moves = <double *>address(find("batch_moves"))
        game.learning.batch_listed = <uint8_t *>address(find("batch_listed"))
        game.learning.batch_list = <int64_t *>address(find("batch_list"))
        game.learning.past_histories = <int64_t *>address(find("past_histories"))
        game.learning.past_moves = <double *>address(find("past_moves"))
        game.learning.gains = <double *>address(find("gains"))

    def state(self):
        """All that has changed since the rules were set, but for the tables."""
        arrays = {name: array for name, array in self.changing.items() if array is not None}
        if self.game.valuations.near:
            # The order of the lanes differs from one kernel to another.
            del arrays["near"], arrays["far"]
            arrays["whole_leads"] = self.whole_leads()
        return self.game.now, arrays

    def restore(self, now, arrays):
        self.game.now = now
        copies = {name: aligned_copy(array) for name, array in arrays.items()}
        whole_leads = copies.pop("whole_leads", None)
        self.update(copies)
        if whole_leads is not None:
            self.use_whole_leads(whole_leads, True)

    def set_tables(self, tables):
        cdef const mg_terms *terms = &self.game.learning.terms
        self.tables = tables
        self.slots = set_rows(&self.game, tables, 2 if terms.lag or terms.horizon else 1)

    def set_moves(self, double move_of_payoff, double largest_whole_move):
        self.game.move_of_payoff, self.game.largest_whole_move = move_of_payoff, largest_whole_move

    def set_forcing(self, forcing, bint standard):
        """For the next steps. With `standard` the caller vouches for the standard rules."""
        self.forcing = forcing
        self.game.forcing = mg_forcing(
            <double *>address(forcing.moves), forcing.external_bid, forcing.field,
            <double *>address(forcing.fields),
        )
        self.set_standard(standard)

    cdef set_standard(self, bint standard):
        self.standard = standard
        self.native.bid = self.kernel.standard_bid if standard else self.kernel.bid
        self.native.learn = self.kernel.standard_learn if standard else self.kernel.learn

    def set_snapshots(self, leads):
        """The array [snapshot][strategy - 1][agent] that is to take the leads."""
        self.snapshot_array, self.snapshots = leads, <double *>address(leads)

    def keep_accounts(self, accounts):
        Group.keep_accounts(self, accounts)
        cdef mg_game *game = &self.game
        shape = (64 * game.words,)
        game.accounting.recent_gains = <int16_t *>self.keep(aligned_zeros(shape, np.int16))
        game.accounting.recent_wins = <int16_t *>self.keep(aligned_zeros(shape, np.int16))
        if game.choice.flip_chance:
            game.accounting.erred = <uint64_t *>self.keep(self.planes(1))

    def set_terms(self, terms, majority):
        """A dict of mg_terms, and a plane of the majority agents or None."""
        cdef mg_game *game = &self.game
        cdef mg_learning *learning = &game.learning
        learning.terms = terms
        if learning.terms.lag or learning.terms.horizon:
            self.set_tables(self.tables)
        all_but_last = self.planes(game.strategies)
        all_but_last[:game.strategies - 1] = 2**64 - 1
        learning.all_but_last = <uint64_t *>self.keep(all_but_last)
        if learning.terms.reward:
            learning.played = <uint64_t *>self.keep(self.planes(game.strategies))
        if majority is not None:
            learning.majority = <uint64_t *>self.keep(majority)
            learning.turned = <uint64_t *>self.keep(self.planes(2 * game.strategies))
        if learning.terms.every > 1:
            kinds = {"batch_moves": float, "batch_listed": np.uint8, "batch_list": np.int64}
            self.update({name: np.zeros(game.histories, kind) for name, kind in kinds.items()})
        if learning.terms.horizon:
            kinds = {"past_histories": np.int64, "past_moves": float}
            self.update({name: np.zeros(learning.terms.horizon, kinds[name]) for name in kinds})
        if learning.terms.renewal:
            shape = (64 * game.words,)
            learning.recent_gains = <int16_t *>self.keep(aligned_zeros(shape, np.int16))
            self.update({"gains": aligned_zeros(shape, float)})

    def set_renewal(self, renewal):
        """`renewal(engine)` reads `gains` and calls `renew_agents`, whenever the terms say so."""
        self.renewal, self.game.calls.renew = renewal, call_python_renewal

    @property
    def gains(self):
        return self.changing["gains"][:self.game.agents]

    def renew_agents(self, const int64_t[::1] agents, const int8_t[:, :, ::1] entries):
        """Give them these entries [agent][strategy][history], and valuations of 0."""
        cdef Py_ssize_t k, row
        for k in range(agents.shape[0]):
            mg_renew_agent(&self.game, agents[k], &entries[k, 0, 0])
            for row in range(self.game.strategies - 1 if self.fractions else 0):
                self.fractions[row * self.game.agents + agents[k]] = 0

    def set_rule(self, rule):
        """`rule.learn(engine, history, bid)` takes the place of the terms."""
        self.rule, self.game.calls.rule = rule, call_python_rule

    def set_native_rule(
        self, uintptr_t function, uintptr_t state, valuations, entries, played, double unit
    ):
        """Likewise for `int function(state, history, bid)`, which runs without the GIL.

        The engine fills `entries` (N, S) and `played` (N,) before it, and reads `valuations` after.
        """
        self.native_rule.learn = <native_turn>function
        self.native_rule.state, self.native_rule.unit = <void *>state, unit
        self.native_rule.valuations = <double *>address(valuations)
        self.native_rule.entries = <double *>address(entries)
        self.native_rule.played = <int64_t *>address(played)
        self.rule_arrays = valuations, entries, played
        self.rule, self.game.calls.rule = None, call_native_rule

    def set_flip_chance(self, double chance, Random rng not None, Random who_erred not None):
        cdef double[::1] logs = np.empty(self.game.agents + 1)
        cdef Py_ssize_t k
        for k in range(logs.shape[0]):
            logs[k] = lgamma(k + 1)
        self.game.choice.log_factorials = <double *>self.keep(np.asarray(logs))
        counts = np.zeros((self.game.histories, self.game.subgroups.count, 2), np.int32)
        self.game.choice.row_counts = self.keep(counts)
        self.game.choice.flip_chance, self.game.now.choice.noise = chance, rng.stream
        self.game.now.choice.who_erred = who_erred.stream

    def set_flip_table(self, nodes, sketch, Random rng not None):
        self.game.choice.flip_nodes = <double *>self.keep(nodes)
        self.game.choice.sketch = sketch
        shape = (64 * self.game.words,)
        self.update({name: aligned_zeros(shape, np.int16) for name in ("increments", "places")})
        self.seed_choices(rng)

    def set_logit(self, double halvings, Random rng not None):
        """A strategy's weight is halved so many times by each unit of its lead."""
        self.game.choice.halvings = halvings
        self.seed_choices(rng)

    cdef seed_choices(self, Random rng):
        lanes = rng.bits((4, MG_RANDOM_LANES))
        memcpy(self.game.now.choice.lanes, address(lanes), sizeof(self.game.now.choice.lanes))
        self.game.now.choice.noise = rng.stream

    def use_counters(self, values, fractions, tie_planes, double common_fraction):
        """A lead is its value >> tie_planes, plus its fraction. The last has the common one too."""
        self.update({"fractions": fractions})
        self.game.now.valuations.tie_planes = tie_planes
        self.game.now.learning.remainder = common_fraction * self.game.learning.terms.denominator
        self.use_whole_leads(values, False)

    def use_whole_leads(self, values, bint in_lanes):
        """Put the values [strategy][64 x words] in the lanes, or else in the counters."""
        cdef mg_game *game = &self.game
        arrays = dict.fromkeys(("counters", "near", "far"))
        if in_lanes:
            shape = game.strategies - 1, 64 * game.words
            arrays.update(near=aligned_zeros(shape, np.int16), far=aligned_zeros(shape, np.int64))
        else:
            arrays.update(counters=self.planes(game.strategies * MG_COUNTER_PLANES))
        self.update(arrays)
        mg_write_whole_leads(game, <int64_t *>address(values))
        self.kernel.choose(game)

    def whole_leads(self):
        values = np.zeros((self.game.strategies, 64 * self.game.words), np.int64)
        for strategy, own in enumerate(values):
            mg_read_whole_leads(&self.game, strategy, <int64_t *>address(own))
        return values

    def use_leads(self, leads):
        """Start on doubles, or hand over to them."""
        cdef mg_game *game = &self.game
        self.set_standard(False)
        padded = aligned_zeros((game.strategies, 64 * mg_live_words(game)), float)
        padded[:, game.agents:] = INFINITY  # at a lead of 0, noise would take its slow path
        self.update({"leads": padded} | dict.fromkeys(("counters", "near", "far", "fractions")))
        padded[:game.strategies - 1, :game.agents] = leads
        self.kernel.choose(game)

    def take_valuations(self, const double[:, ::1] valuations, double unit):
        """Set the leads and the best strategies. Returns whether all is finite."""
        return mg_take_valuations(&self.game, &valuations[0, 0], unit) != 0

    def read_step(self, int64_t history):
        """The entries (N, S) on this history, and the strategy that each agent plays."""
        entries = np.empty((self.game.agents, self.game.strategies))
        played = np.empty(self.game.agents, np.int64)
        cdef const void *row = self.kernel.row(&self.game, history)
        mg_read_step(&self.game, row, <double *>address(entries), <int64_t *>address(played))
        return entries, played

    @property
    def representation(self):
        cdef const mg_valuations *held = &self.game.valuations
        return "counters" if held.counters else "lanes" if held.near else "doubles"

    @property
    def has_fractions(self):
        return self.changing["fractions"].any()

    @property
    def counter_bits(self):
        return self.game.now.valuations.low_planes + self.game.now.valuations.high_planes

    @property
    def travelled(self):
        return self.game.now.valuations.travelled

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
        cdef const double *doubles = game.valuations.leads
        cdef double common, remainder = game.now.learning.remainder
        if not doubles and game.strategies > 2:
            mg_read_whole_leads(game, 0, first)
        for row in range(last + 1):
            if doubles:
                memcpy(out + row * agents, doubles + row * 64 * mg_live_words(game), 8 * agents)
                continue
            mg_read_whole_leads(game, row + 1, own)
            if game.strategies > 2:
                for i in range(agents):
                    own[i] = (own[i] - first[i]) >> game.now.valuations.tie_planes
            common = remainder / game.learning.terms.denominator if row == last else 0
            for i in range(agents):
                out[row * agents + i] = own[i] + (self.fractions[row * agents + i] + common)
        if game.valuations.increments:
            for i in range(agents):
                out[i] += game.valuations.increments[i] / game.choice.sketch.increment_scale

    cdef bint calls_python(self):
        return self.rule is not None

    cdef bint listens(self):
        return self.game.calls.rule != NULL

    cdef int snapshot(self, int64_t index) noexcept nogil:
        self.read_leads(self.snapshots + index * (self.game.strategies - 1) * self.game.agents)
        return 0

    cdef void settle(self) noexcept nogil:
        self.kernel.settle(&self.native)
