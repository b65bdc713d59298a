/* Up to 128 agents: the time of a step is latency, which wider vectors only lengthen. */
#ifdef __x86_64__
#define KERNEL mg_narrow
#define NARROW
#define VECTOR_WORDS 2
#include "avx2.h"
#include "steps.h"
#endif
