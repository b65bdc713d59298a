/* Up to 128 agents: the time of a step is latency, which wider vectors only lengthen. */
#ifdef __x86_64__
#define MG_NARROW
#define KERNEL mg_narrow
#include "core/step.h"
#endif
