/* The leads of all agents, in one of three representations. valuations.h changes them. */
#ifndef MG_VALUATIONS_TYPES_H
#define MG_VALUATIONS_TYPES_H

#include <stdint.h>

enum {
    MG_GUARD_PLANES = 3,
    /* A counter uses up to 64 planes. With 64 exactly, all counters would share cache sets. */
    MG_COUNTER_PLANES = 65,
    /* A lane serves so many agents, and they are moved so many at a time. */
    MG_LANE_BITS = 16,
    MG_AT_A_TIME = 4,
};

/* The arrays of one representation are set, and the others are NULL. */
typedef struct {
    /* counters.h: [strategy][MG_COUNTER_PLANES][words] */
    uint64_t *counters;
    /* lanes.h: a lead is near + far. Their order depends on the lanes in the kernel's vectors. */
    int16_t *near;
    int64_t *far, lanes;
    /* leads.h: [strategy - 1][padded agents]. Under a table of flip chances, whole moves go to
     * 16-bit increments while they fit, and a lead is leads + increments / increment_scale. */
    double *leads;
    int16_t *increments;
} mg_valuations;

typedef struct {
    /* Whole leads: the planes below the units, how far the leads may move until their upper parts
     * must be brought up to date, and the sum of the sizes of all moves so far. */
    int64_t tie_planes, travel_left;
    double travelled;
    int64_t low_planes, high_planes, moves_since_carrying;
    double increments_left;
} mg_valuations_state;

/* The index of the lanes that hold bit `bit` of each halfword, in a vector of a plane. */
static inline int64_t mg_near_vector(int64_t vector, int64_t bit, int64_t strategy,
                                     int64_t strategies)
{
    const int64_t part = (vector * MG_LANE_BITS + bit) / MG_AT_A_TIME;
    return (part * (strategies - 1) + strategy - 1) * MG_AT_A_TIME + bit % MG_AT_A_TIME;
}

static inline int64_t mg_far_vector(int64_t vector, int64_t bit, int64_t strategy,
                                    int64_t strategies)
{
    return (vector * MG_LANE_BITS + bit) * (strategies - 1) + strategy - 1;
}

#endif
