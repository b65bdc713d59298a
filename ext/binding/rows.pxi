# Tables are an array [history][layer][strategy][words of bits, or doubles], or else the
# RegrownTables of _simulation/tables/regrowth.py.

cdef const mg_kernel *set_size(mg_game *game, str name, agents, tables) except NULL:
    game.agents, game.words = agents, mg_plane_words(agents)
    game.histories, _, game.strategies, _ = tables.shape
    cdef const mg_kernel *kernel = mg_find_kernel(name.encode(), game.words)
    if kernel == NULL:
        raise ValueError(f"this CPU lacks the kernel {name!r}")
    return kernel


cdef set_rows(mg_game *game, tables, int slot_count):
    """Returns an array that must outlive the game, as must the tables."""
    _, layers, strategies, width = tables.shape
    game.rows.layers = layers if tables.dtype == np.uint64 else 0
    game.rows.row_words = layers * strategies * width
    if isinstance(tables, np.ndarray):
        game.rows.stored = <uint64_t *>address(tables)
        return None
    recipe = tables.recipe
    slots = aligned_zeros((slot_count, *recipe.slot.shape), np.uint64)
    slots[:] = recipe.slot
    cdef mg_regrowth *rows = &game.rows.regrowth
    game.rows.stored, rows.saved = NULL, <uint64_t *>address(tables.saved)
    rows.coin_words, rows.first_counter = recipe.coin_words, tables.first_counter
    rows.segments = <mg_segment *>address(recipe.segments)
    rows.segment_count, rows.segment_words = len(recipe.segments), recipe.segment_words
    rows.period, rows.period_at = recipe.period, recipe.period_plane * width
    rows.operations = <mg_operation *>address(recipe.operations)
    rows.operation_count = len(recipe.operations)
    rows.slots, rows.slot_count = <uint64_t *>address(slots), slot_count
    rows.slot_words, rows.row_at = recipe.slot.size, recipe.row_plane * width
    rows.everyone = rows.slots + <int64_t>(recipe.everyone_plane * width)
    rows.slot_history[0], rows.slot_history[1], rows.last_slot = -1, -1, 0
    return slots


def save_stream(Random rng not None, int64_t coin_words, segments, saved):
    """Fill `saved` [history][3][segment]. Returns the stream's counter before that."""
    cdef uint64_t counter = rng.stream.counter
    cdef int64_t histories = len(saved), count = len(segments)
    cdef const mg_segment *starts = <mg_segment *>address(segments)
    cdef uint64_t *states = <uint64_t *>address(saved)
    with nogil:
        mg_save_stream(&rng.stream, histories, coin_words, starts, count, states)
    return counter


def regrow(str kernel_name, agents, tables, int64_t first, rows):
    """Fill `rows` as stored tables would be, from the history `first` on."""
    cdef mg_game game
    cdef const mg_kernel *kernel = set_size(&game, kernel_name, agents, tables)
    slots = set_rows(&game, tables, 1)
    cdef uint64_t *row = <uint64_t *>address(rows)
    cdef int64_t k, count = len(rows), words = game.rows.row_words
    with nogil:
        for k in range(count):
            memcpy(row + k * words, kernel.row(&game, first + k), 8 * words)
    del slots
