/* The ordinary tick of a Co-Simulation FMU. Anything else is left to the twin in cosimulation.py. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "trundle.h"

enum { WARNING = 1 };

/* What C and the twin both know of an instance. */
typedef struct {
    double time;        /* The FMU's. */
    const char *failed; /* The get or set function that gave `status`. */
    int version;
    int detour;  /* The twin wants the next tick for itself. */
    int stepped; /* A step was tried, and the twin is to act on `status` and `ends`. */
    int status, ends;
    int reads_once, has_read; /* Without feedthrough, the outputs stay in their buffers until the next step. */
} fmu_link;

/* The variables of one type. */
typedef struct {
    void (*function)(void);
    const char *name;
    const unsigned *references;
    const int *positions;
    void *buffer;
    size_t n_references, n_values;
    double lowest, highest; /* Of a whole number. Otherwise they are equal. */
    int number, is_boolean;
} fmu_batch;

typedef struct {
    fmu_link *link;
    const int *spoilt; /* Whether an instance in the same library has had a fatal error. */
    void *instance;
    void (*do_step)(void);
    const fmu_batch *batches;
    int n_sets, n_gets, n_inputs;
} fmu_action;

typedef int access2(void *, const unsigned *, size_t, void *);
typedef int access3(void *, const unsigned *, size_t, void *, size_t);
typedef int step2(void *, double, double, int);
typedef int step3(void *, double, double, bool, bool *, bool *, bool *, double *);

#define NUMBERS(X) \
    X(0, double) X(1, float) X(2, int8_t) X(3, uint8_t) X(4, int16_t) X(5, uint16_t) \
    X(6, int32_t) X(7, uint32_t) X(8, int64_t) X(9, uint64_t) X(10, bool)
#define STORE(code, type) case code: ((type *)batch->buffer)[i] = (type)x; break;
#define LOAD(code, type) case code: return (double)((const type *)batch->buffer)[i];

static void store(const fmu_batch *batch, size_t i, double x)
{
    if (batch->is_boolean) x = x != 0;
    else if (batch->lowest < batch->highest) {
        x = __builtin_floor(x + 0.5);
        x = x < batch->lowest ? batch->lowest : x > batch->highest ? batch->highest : x;
    }
    switch (batch->number) { NUMBERS(STORE) }
}

static double load(const fmu_batch *batch, size_t i)
{
    switch (batch->number) { NUMBERS(LOAD) }
    return 0;
}

static bool transfer(const fmu_action *action, const fmu_batch *b)
{
    int status = action->link->version == 2
        ? ((access2 *)b->function)(action->instance, b->references, b->n_references, b->buffer)
        : ((access3 *)b->function)(action->instance, b->references, b->n_references, b->buffer, b->n_values);
    if (status <= WARNING) return true;
    action->link->status = status;
    action->link->failed = b->name;
    return false;
}

static bool step(const fmu_action *action, double time)
{
    fmu_link *link = action->link;
    bool event = false, ends = false, early = false;
    double reached, span = time - link->time;
    if (time <= link->time + 1e-14 * (time > 1 ? time : 1)) return true;
    link->status = link->version == 2
        ? ((step2 *)action->do_step)(action->instance, link->time, span, 1)
        : ((step3 *)action->do_step)(action->instance, link->time, span, true, &event, &ends, &early, &reached);
    link->ends = ends;
    link->has_read = 0;
    link->stepped = link->status > WARNING || ends;
    if (!link->stepped) link->time = time;
    return !link->stepped;
}

/* A tr_shortcut. The slots are the inputs, one more (for the step, the time), and the outputs. */
TR_API int exchange(void *data, double *v, const int *slots)
{
    const fmu_action *action = data;
    const fmu_batch *batch = action->batches;
    const int *outputs = slots + action->n_inputs + 1;
    if (action->link->detour || *action->spoilt) return 0;
    if (action->do_step && !step(action, v[slots[action->n_inputs]])) return 0;
    for (int i = 0; i < action->n_inputs; i++)
        if (!__builtin_isfinite(v[slots[i]])) return 0;
    for (int k = 0; k < action->n_sets; k++, batch++) {
        for (size_t i = 0; i < batch->n_values; i++) store(batch, i, v[slots[batch->positions[i]]]);
        if (!transfer(action, batch)) return 0;
    }
    for (int k = 0; k < action->n_gets; k++, batch++) {
        if (!action->link->has_read && !transfer(action, batch)) return 0;
        for (size_t i = 0; i < batch->n_values; i++) v[outputs[batch->positions[i]]] = load(batch, i);
    }
    action->link->has_read = action->link->reads_once;
    return 1;
}
