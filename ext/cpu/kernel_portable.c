/* The kernel that is compiled when no CPU is named. */
#include "core/step.h"
