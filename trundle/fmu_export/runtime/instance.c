/* An instance of the FMU: its life, its modes and its errors. This and the files that it includes serve both
 * versions of FMI. A function that returns an int gives 1 on success, and has logged why if it gives 0. */
#include <float.h>
#include <stdarg.h>
#include <stdio.h>

#include "fmu.h"
#include "trundle.c"

enum { INSTANTIATED = 1, INITIALIZING = 2, EVENT = 4, CONTINUOUS = 8, STEPPING = 16, TERMINATED = 32, FAILED = 64 };
enum { STARTING = INSTANTIATED | INITIALIZING, RUNNING = EVENT | CONTINUOUS | STEPPING, ANY_MODE = 127 };

/* What has to be computed again. */
enum { STALE_SETUP = 1, STALE_INPUTS = 2, STALE_SIGNALS = 4, STALE_RATES = 8, STALE_ALL = 15 };

/* All that an instance has beside its run. It holds no pointer, so that it can be saved as it is. */
typedef struct {
    int mode, stale;
    double start_time;
    /* For Model Exchange: */
    int moved;         /* Whether the time or a state has changed since the last instant. */
    double time;       /* As the importer gave it. */
    double since;      /* The ticks up to this time were taken before the present instant. */
    double next_event; /* The next time event. */
    double remembered; /* The end of the delayed signals' history. */
} fmu_progress;

typedef struct fmu {
    tr_run *run;
    double *given; /* The slots that the run will start from. */
    fmu_progress now;
    double stop_time; /* It is the experiment's, so a saved state does not bring its own. */
    int co_simulation;
    int discards; /* Whether the present call's failure is one that the importer can go on from. */
    char *name;
    void *environment;
    void (*logger)(void);
} fmu;

/* Each version of FMI has its own. */
static void log_error(const fmu *c, const char *category, const char *message);

/* Doubles the characters that mean something to the importer's logger. */
static void escape(char *escaped, const char *message)
{
    for (; *message; message++) {
        if (*message == '#' || (*message == '%' && MESSAGE_IS_FORMAT)) *escaped++ = *message;
        *escaped++ = *message;
    }
    *escaped = 0;
}

static int fail(const fmu *c, const char *format, ...)
{
    char message[1000], escaped[2 * sizeof message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    escape(escaped, message);
    if (c->logger) log_error(c, c->discards ? "logStatusDiscard" : "logStatusError", escaped);
    return 0;
}

/* Asked once, as a call that has failed returns. */
static int was_discarded(fmu *c)
{
    if (!c || !c->discards) return 0;
    c->discards = 0;
    return 1;
}

static const char *name_of(int slot)
{
    for (int i = 0; i < FMU_MODEL.n_names; i++)
        if (FMU_MODEL.names[i].slot == slot) return FMU_MODEL.names[i].text;
    return "a signal";
}

static int succeeded(fmu *c, tr_status status)
{
    static const char *const CAUSES[] = {
        [TR_NOT_FINITE] = "At t = %.9g s, %s is not finite.",
        [TR_LOOP_FAILED] = "At t = %.9g s, no solution was found for the algebraic loop through %s.",
        [TR_STALLED] = "At t = %.9g s, %s changes too fast for the solver to go on.",
        [TR_PILE_UP] = "At t = %.9g s, the events of %s pile up.",
        [TR_REQUIREMENT] = "At t = %.9g s, in %s",
    };
    if (status == TR_OK) return 1;
    if (status > TR_REQUIREMENT || !CAUSES[status]) return fail(c, "The FMU is out of memory.");
    /* The importer's solver may be trying a point outside the equations' domain, and can try a shorter step. */
    c->discards = c->now.mode == CONTINUOUS && (status == TR_NOT_FINITE || status == TR_LOOP_FAILED);
    if (status == TR_NOT_FINITE) tr_signals(c->run); /* It blames the first signal, if one is at fault. */
    return fail(c, CAUSES[status], c->run->v[TR_TIME], name_of(c->run->culprit));
}

static int may_call(const fmu *c, int modes, const char *function)
{
    static const char *const MODES[] = {"before initialization", "in Initialization Mode", "in Event Mode",
                                        "in Continuous-Time Mode", "in Step Mode", "after termination", "after an error"};
    int index = 0;
    if (!c) return 0;
    if (c->now.mode & modes) return 1;
    while (c->now.mode >> (index + 1)) index++;
    return fail(c, "%s cannot be called %s.", function, MODES[index]);
}

static int unsupported(const fmu *c, const char *function, const char *reason)
{
    return c ? fail(c, "%s is not supported: %s.", function, reason) : 0;
}

static int no_such_type(const fmu *c, size_t count, const char *function)
{
    return c && (count == 0 || unsupported(c, function, "all variables of this FMU are real numbers of 64 bits"));
}

static int check_categories(const fmu *c, size_t count, const char *const categories[])
{
    for (size_t i = 0; c && i < count; i++)
        if (strcmp(categories[i], "logStatusError") && strcmp(categories[i], "logStatusDiscard") && strcmp(categories[i], "logAll"))
            return fail(c, "There is no log category %s, but only logStatusError and logStatusDiscard.", categories[i]);
    return c != NULL;
}

static int reset(fmu *c)
{
    tr_run *run = c->run;
    memcpy(c->given, FMU_MODEL.values, FMU_MODEL.model.n_slots * sizeof(double));
    c->now = (fmu_progress){.mode = INSTANTIATED, .stale = STALE_ALL};
    c->stop_time = HUGE_VAL;
    run->solver = FMU_MODEL.solver;
    run->rtol = FMU_MODEL.rtol;
    run->atol = FMU_MODEL.atol;
    run->fixed_step = FMU_MODEL.fixed_step;
    run->max_step = FMU_MODEL.max_step;
    return 1;
}

static void destroy(fmu *c)
{
    if (!c) return;
    tr_destroy(c->run);
    free(c->given);
    free(c->name);
    free(c);
}

/* `draft` has what the importer gave: the kind, the name, and how to log. */
static fmu *instantiate(fmu draft, const char *token)
{
    if (!draft.name) draft.name = "";
    if (!token || strcmp(token, FMU_MODEL.token) != 0) {
        fail(&draft, "The model description is not this binary's, whose token is %s.", FMU_MODEL.token);
        return NULL;
    }
    fmu *c = calloc(1, sizeof(fmu));
    if (c) {
        *c = draft;
        c->run = tr_create(&FMU_MODEL.model);
        c->given = calloc(FMU_MODEL.model.n_slots, sizeof(double));
        c->name = calloc(strlen(draft.name) + 1, 1);
    }
    if (!c || !c->run || !c->given || !c->name) {
        succeeded(&draft, TR_NO_MEMORY);
        destroy(c);
        return NULL;
    }
    memcpy(c->name, draft.name, strlen(draft.name));
    reset(c);
    return c;
}

static int set_experiment(fmu *c, int has_tolerance, double tolerance, double start_time)
{
    if (!isfinite(start_time)) return fail(c, "The start time must be finite.");
    if (has_tolerance && tolerance > 0) {
        c->run->rtol = smaller(larger(tolerance, 1e-13), 0.1);
        c->run->atol = FMU_MODEL.atol * (c->run->rtol / FMU_MODEL.rtol);
    }
    c->now.start_time = start_time;
    c->now.stale = STALE_ALL;
    return 1;
}

static int set_stop(fmu *c, int has_stop, double stop_time)
{
    c->stop_time = has_stop ? stop_time : HUGE_VAL;
    return 1;
}

static int enter(fmu *c, int mode)
{
    c->now.mode = mode;
    return 1;
}

#include "evolving.c"
#include "values.c"
#include "snapshots.c"
#include "slopes.c"
