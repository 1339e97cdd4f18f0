/* What an FMU knows of its model beyond what the runtime does. model.c defines it. */
#ifndef FMU_H
#define FMU_H

#include <math.h>

#define TR_API static inline /* The FMI functions are all that an FMU shows. */
#include "trundle.h"

typedef enum { FMU_TIME, FMU_INPUT, FMU_PARAMETER, FMU_START, FMU_SIGNAL, FMU_RATE, FMU_INDICATOR } fmu_role;

/* A value reference is a place in the table of these. The variable's numbers are the `size` entries from `first`
 * of the lists `slots` and `tangents`. The "slot" of an indicator is the number of its event. */
typedef struct {
    const char *name;
    int role, is_continuous_state, size, first;
    double lowest, highest;
} fmu_variable;

typedef struct {
    int slot;
    const char *text;
} fmu_name;

/* What follows from the parameters, and must keep within bounds. */
typedef struct {
    int slot;
    double lowest, highest;
    const char *complaint;
} fmu_limit;

typedef struct {
    tr_model model;
    const char *token;
    const double *values; /* Of all slots, at the start. */
    int n_variables;
    const fmu_variable *variables;
    tr_list slots;
    /* The slots of derivatives along a direction, which `tangent_program` fills from those of the time, the inputs
     * and the continuous states. Other variables that can be set have -1. */
    tr_list tangents, tangent_program;
    tr_list states, rates, indicated; /* In the order of the model description. */
    int n_names;
    const fmu_name *names;
    int n_limits;
    const fmu_limit *limits;
    int solver;
    double rtol, atol, fixed_step, max_step;
} fmu_model;

extern const fmu_model FMU_MODEL;

#endif
