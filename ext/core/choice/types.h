/* Which strategy each agent plays, and the noise in that choice. */
#ifndef MG_CHOICE_TYPES_H
#define MG_CHOICE_TYPES_H

#include "random/random.h"

enum {
    /* A flip table has 2^8 cells an octave of |q|, from 2^-24 to 2^56 units. */
    MG_CELL_BITS = 8,
    MG_FIRST_OCTAVE = -24,
    MG_OCTAVES = 80,
    MG_FIRST_CELL = (1023 + MG_FIRST_OCTAVE) << MG_CELL_BITS,
    MG_CELLS = MG_OCTAVES << MG_CELL_BITS,
    MG_PIECES = 8,
    MG_PIECE_BITS = 11,
    /* A place is off by less than this. */
    MG_PLACE_ERROR = 4,
};

/* A few straight pieces that stay within `margin` of 2^15 x the flip chance. They decide nearly
 * every draw without the table. An agent's place is scale x lead. A piece spans 2^MG_PIECE_BITS of
 * |place|, and falls by `drop` from `start`. The last one is flat and has no end. */
typedef struct {
    int16_t start[MG_PIECES], drop[MG_PIECES], margin;
    double scale;
    /* A power of two, at least 1 and over twice the scale. */
    double increment_scale;
} mg_sketch;

/* The agents whose two entries on a history are both +1, and those whose entries differ. */
typedef struct {
    int32_t both_up, different;
} mg_row_counts;

/* At most one kind of noise is set. */
typedef struct {
    /* Plane a-1 marks the agents who prefer strategy a to all the earlier ones. */
    uint64_t *beats;

    /* mistakes.h: the chance of playing the worse of two strategies is a constant. */
    double flip_chance;
    const double *log_factorials;
    mg_row_counts *row_counts; /* [history][group], filled in at the first visit */

    /* flips.h: that chance is a table of |q|. `places` are those of the leads, less increments. */
    const double *flip_nodes;
    mg_sketch sketch;
    int16_t *places;

    /* logit.h: a strategy has the weight 2^(-halvings x lead). */
    double halvings;
} mg_choice;

typedef struct {
    /* The next choices are to use the random numbers of the last ones. */
    int64_t holding;
    mg_stream noise, held_noise, who_erred;
    uint64_t lanes[4][MG_RANDOM_LANES], held_lanes[4][MG_RANDOM_LANES];
} mg_choice_state;

#endif
