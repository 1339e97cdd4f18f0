/* Trundle's runtime: runs a model through time. C99, with no global state. */
#ifndef TRUNDLE_H
#define TRUNDLE_H

#ifndef TR_API
#ifdef _WIN32
#define TR_API __declspec(dllexport)
#else
#define TR_API __attribute__((visibility("default")))
#endif
#endif

/* All of a model's numbers live in one array, `v`. These slots are the same in every model. */
enum { TR_TIME, TR_INSTANT, TR_ZERO, TR_ONE };

enum { TR_AUTO, TR_EULER, TR_RK4, TR_RK45, TR_STIFF };

typedef enum {
    TR_OK,
    TR_PAUSED,      /* The budget of steps is spent. Call again to go on. */
    TR_NOT_FINITE,  /* The culprit is a slot. */
    TR_LOOP_FAILED, /* The culprit is the slot of the loop's first unknown. */
    TR_STALLED,     /* The culprit is the slot of the state that holds the solver back, or -1 if none does. */
    TR_PILE_UP,     /* The culprit is the slot of the event's condition. */
    TR_REQUIREMENT, /* Likewise. */
    TR_EXTERNAL_FAILED,
    TR_NO_MEMORY
} tr_status;

typedef void (*tr_kernel)(double *v, const int *slots);

/* Null, or the program `derivatives` as one function, which spares the way of states and rates through `v`. */
typedef void (*tr_direct)(const double *v, const double *x, double *rate);

typedef struct {
    int n;
    const int *at;
} tr_list;

/* The rows of the lists `clocks`, `events` and `delays`. Each member but `fatal` is a slot. */
typedef struct { int period, offset, ticks; } tr_clock;
typedef struct { int condition, indicator, fires, was_true, last_time, last_gap, shrinking, fatal; } tr_event;
typedef struct { int signal, delay; } tr_delay;

/* A model is constant, so any number of runs can share one. */
typedef struct {
    const tr_kernel *kernels;
    tr_direct direct;
    const double *data; /* The rows of lookup tables. */
    int n_slots, largest_loop;
    int n_watched; /* The first so many events can become true between instants. */
    int n_moving;  /* And so many of those while no input ramps. */
    /* Programs: see program.c. */
    tr_list setup, starts, derivatives, jacobian, signals, watch, effects, ticks, upcoming, completed, from_inputs;
    /* Slots. The states are in the order in which the factorization eliminates them. */
    tr_list states, rates, time_partials, memory, shown, held, jumps, requests;
    tr_list clocks, events, delays;
    /* The Jacobian by rows, with room for its factors. `entries` are slots. */
    tr_list row_starts, columns, diagonals, entries;
} tr_model;

/* An input that follows a table, whose rows are: from when, a time, the value then, the slope. */
typedef struct {
    const double *rows;
    int n_rows, slot, slope;
} tr_table;

/* What the solver has learnt about the model. Saved with a run, so that it resumes to the last bit. */
typedef struct {
    double step, stride, stiff, streak;
} tr_pace;

/* C that runs a step that is not traced, given the slots that it reads and then writes. It returns 0 to leave the
 * step to the run's `external`. */
typedef struct {
    int (*call)(void *data, double *v, const int *slots);
    void *data;
} tr_shortcut;

typedef struct tr_work tr_work;

typedef struct tr_run {
    const tr_model *model;
    double *v;
    double *before; /* The slots of `memory`, as they were before the instant at `time`. */
    double time;
    int unsettled; /* Set it after changing anything: the instant at `time` is then gone over again. */

    int solver;
    double rtol, atol, fixed_step, max_step;
    tr_pace pace;

    const tr_table *tables;
    int n_tables;

    /* At each of `row_times`, the slots `recorded` are written to the next row of `rows`. */
    const double *row_times;
    double *rows;
    long long n_rows, row;
    tr_list recorded;
    int records_all; /* Whether those are all the signals, so that a finite row shows that all is well. */

    /* Runs a step that is not traced. It must set `external_done` once it has succeeded. */
    void (*external)(struct tr_run *run, int index);
    int external_done;
    const tr_shortcut *shortcuts; /* One for each such step. */

    /* The past of the delayed signals: see history.c. */
    double *history;
    int n_history;

    int culprit;
    long long steps, rejected, evaluations, jacobians, events;
    tr_work *work;
} tr_run;

/* The caller fills `v`, and runs tr_setup and tr_starts. Then it may set states, and calls tr_begin. */
TR_API tr_run *tr_create(const tr_model *model);
TR_API void tr_destroy(tr_run *run);
TR_API tr_status tr_setup(tr_run *run);
TR_API tr_status tr_starts(tr_run *run);
TR_API tr_status tr_begin(tr_run *run, double time, const double *history, int n_history);

/* Run on to `stop`, or for about `budget` steps. */
TR_API tr_status tr_advance(tr_run *run, double stop, long long budget);

/* Bring every signal in `v` up to date with the time, the states and the inputs there. */
TR_API tr_status tr_signals(tr_run *run);

#endif
