/* Many runs of one model, with no Python between them. */
#include "trundle.c"
#include "vectors.h"

#define STEPS_BETWEEN_LOOKS 10000

typedef struct {
    const double *values; /* Of all slots, before the setup. */
    /* Each run has its own numbers for the `early` slots, and, after the start values, for the `late` ones. */
    tr_list early, late, limited;
    const double *lowest, *highest; /* A run fails unless the `limited` slots then lie between these. */
    double stop;
    const volatile int *cancelled;
    /* For vector lanes, or else null: the model's kernels for them, and the slots that those need. */
    const vector_kernel *kernels;
    tr_list needed;
    /* For each run in turn. */
    const double *numbers;
    double *rows;
    int *statuses;
} tr_batch;

#include "lanes.c"

static tr_status begin_member(tr_run *run, const tr_batch *batch, int member)
{
    const double *numbers = batch->numbers + (size_t)member * (batch->early.n + batch->late.n);
    double *v = run->v;
    memcpy(v, batch->values, run->model->n_slots * sizeof(double));
    run->rows = batch->rows + (size_t)member * run->n_rows * run->recorded.n;
    run->row = 0;
    for (int i = 0; i < batch->early.n; i++) v[batch->early.at[i]] = *numbers++;
    TRY(tr_setup(run));
    TRY(tr_starts(run));
    for (int i = 0; i < batch->late.n; i++) v[batch->late.at[i]] = *numbers++;
    for (int i = 0; i < batch->limited.n; i++) {
        double value = v[batch->limited.at[i]];
        if (!(value >= batch->lowest[i] && value <= batch->highest[i])) return TR_REQUIREMENT;
    }
    return tr_begin(run, 0, NULL, 0);
}

static tr_status run_member(tr_run *run, const tr_batch *batch, int member)
{
    tr_status status = TR_PAUSED;
    TRY(begin_member(run, batch, member));
    while (status == TR_PAUSED && !*batch->cancelled) status = tr_advance(run, batch->stop, STEPS_BETWEEN_LOOKS);
    return status;
}

static tr_run *create_like(const tr_run *like)
{
    tr_run *run = tr_create(like->model);
    if (run) {
        tr_run own = *run;
        *run = *like;
        run->v = own.v;
        run->before = own.before;
        run->history = own.history;
        run->work = own.work;
    }
    return run;
}

/* Runs with the settings, tables and row times of `like`. */
TR_API void tr_run_batch(const tr_run *like, const tr_batch *batch, int n_members)
{
    int statuses[WIDTH], width = batch->kernels ? WIDTH : 1, ready = 1;
    pack p = {.model = like->model, .batch = batch, .method = like->solver == TR_EULER ? &EULER : &RK4, .statuses = statuses};
    for (int l = 0; l < width; l++) ready &= (p.runs[l] = create_like(like)) != NULL;
    if (batch->kernels) ready &= create_pack(&p, like);
    for (int first = 0; first < n_members; first += width) {
        if (!ready) {
            EACH(l) statuses[l] = TR_NO_MEMORY;
        } else if (batch->kernels) {
            EACH(l) statuses[l] = first + l < n_members ? begin_member(p.runs[l], batch, first + l) : TR_STALLED;
            run_lanes(&p);
        } else {
            statuses[0] = run_member(p.runs[0], batch, first);
        }
        for (int l = 0; l < width && first + l < n_members; l++) batch->statuses[first + l] = statuses[l];
    }
    for (int l = 0; l < width; l++) tr_destroy(p.runs[l]);
    free(p.block);
}
