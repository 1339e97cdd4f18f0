/* Takes the fixed steps of WIDTH runs side by side. All else, each run does by itself: rows, events and ticks. */

typedef struct {
    const tr_model *model;
    const tr_batch *batch;
    const tableau *method;
    tr_run *runs[WIDTH];
    int *statuses; /* TR_PAUSED for as long as a run goes on. */
    int ramps;     /* Whether an input table has a slope at any time. */
    void *block;
    vector *v, *x, *x_new, *x_stage, *k[4], *pieces, *seen[3];
    vector time, tick; /* `tick` counts the fixed steps to the end of the next. */
    vector target, nearly, due; /* A step that ends after `nearly` ends at `target`. From `due` on, a run must look. */
    double instants[WIDTH];
} pack;

static int create_pack(pack *p, const tr_run *like)
{
    size_t n = p->model->states.n, watched = 2 * p->model->n_watched;
    p->block = calloc(p->model->n_slots + 7 * n + 3 * like->n_tables + 3 * watched + 1, sizeof(vector));
    if (!p->block) return 0;
    p->v = (vector *)((char *)p->block + sizeof(vector) - (size_t)p->block % sizeof(vector));
    vector *next = p->v + p->model->n_slots, **states[7] = {&p->x, &p->x_new, &p->x_stage, p->k, p->k + 1, p->k + 2, p->k + 3};
    for (int i = 0; i < 7; i++, next += n) *states[i] = next;
    for (int i = 0; i < 3; i++, next += watched) p->seen[i] = next;
    p->pieces = next;
    for (int i = 0; i < like->n_tables; i++)
        for (int row = 0; row < like->tables[i].n_rows; row++) p->ramps |= like->tables[i].rows[4 * row + 3] != 0;
    return 1;
}

/* Its steps are unguarded kernels and lookups. */
static void execute_lanes(pack *p, tr_list program)
{
    for (int at = 0; at < program.n; at += 3 + program.at[at + 2]) {
        const int code = program.at[at], *operands = program.at + at + 3;
        if (code >= 0) p->batch->kernels[code](p->v, operands);
        else EACH(l) {
            const double *row = table_row(p->model, operands, p->v[operands[3]][l]);
            for (int i = 0; i < operands[2]; i++) p->v[operands[4 + i]][l] = row[i];
        }
    }
}

INLINE void move_lanes(pack *p, vector time, const vector *x)
{
    const tr_run *like = p->runs[0];
    p->v[TR_TIME] = time;
    for (int i = 0; i < p->model->states.n; i++) p->v[p->model->states.at[i]] = x[i];
    if (!p->ramps) return;
    for (int i = 0; i < like->n_tables; i++)
        p->v[like->tables[i].slot] = p->pieces[3 * i + 1] + p->pieces[3 * i + 2] * (time - p->pieces[3 * i]);
    execute_lanes(p, p->model->from_inputs);
}

INLINE void combine_lanes(const pack *p, vector *out, vector h, const double *weights, int count)
{
    for (int i = 0; i < p->model->states.n; i++) {
        vector sum = {0};
        for (int j = 0; j < count; j++)
            if (weights[j] != 0) sum += weights[j] * p->k[j][i];
        out[i] = p->x[i] + h * sum;
    }
}

INLINE void step_lanes(pack *p, const tableau *method, vector h)
{
#pragma GCC unroll 4
    for (int s = 0; s < method->stages; s++) {
        if (s) combine_lanes(p, p->x_stage, h, method->a[s], s);
        move_lanes(p, p->time + method->c[s] * h, s ? p->x_stage : p->x);
        execute_lanes(p, p->model->derivatives);
        for (int i = 0; i < p->model->states.n; i++) p->k[s][i] = p->v[p->model->rates.at[i]];
    }
    combine_lanes(p, p->x_new, h, method->b, method->stages);
}

/* The lanes in which `find_event` might find one: a condition has changed, or an indicator bends. */
static mask eventful(pack *p, vector h)
{
    const tr_event *events = (const tr_event *)p->model->events.at;
    const tableau *method = p->method;
    double halfway[4] = {0};
    mask found = {0};
    for (int s = 0; s < method->stages; s++)
        for (int d = DENSE_DEGREE - 1; d >= 0; d--) halfway[s] = (halfway[s] + method->dense[d][s]) / 2;
    combine_lanes(p, p->x_stage, h, halfway, method->stages);
    for (int i = 0; i < 3; i++) {
        move_lanes(p, p->time + h * (i / 2.0), i == 0 ? p->x : i == 1 ? p->x_stage : p->x_new);
        execute_lanes(p, p->model->watch);
        for (int e = 0; e < p->model->n_watched; e++) {
            found |= p->v[events[e].condition] != p->v[events[e].was_true];
            p->seen[i][e] = p->v[events[e].indicator];
        }
    }
    for (int e = 0; e < p->model->n_watched; e++) {
        vector first = p->seen[0][e], middle = p->seen[1][e], last = p->seen[2][e];
        vector size = greatest(magnitude(first), greatest(magnitude(middle), magnitude(last))) + p->runs[0]->atol;
        found |= magnitude(middle - (first + last) / 2) > MOST_BEND * size;
    }
    return found;
}

/* Lets a run record the rows that are due, and puts it into its lane. */
static void join_lane(pack *p, int l, tr_status status)
{
    tr_run *run = p->runs[l];
    const tr_work *w = run->work;
    const tr_event *events = (const tr_event *)p->model->events.at;
    if ((p->statuses[l] = status == TR_OK ? tr_advance(run, p->batch->stop, 0) : status) != TR_PAUSED) {
        p->time[l] = p->target[l] = 0; /* It stands still from now on. */
        p->nearly[l] = -HUGE_VAL;
        p->due[l] = HUGE_VAL;
        return;
    }
    if (p->instants[l] != run->v[TR_INSTANT]) {
        p->instants[l] = run->v[TR_INSTANT];
        for (int i = 0; i < p->batch->needed.n; i++) p->v[p->batch->needed.at[i]][l] = run->v[p->batch->needed.at[i]];
        for (int i = 0; i < 3 * run->n_tables; i++) p->pieces[i][l] = w->pieces[i / 3][1 + i % 3];
    }
    for (int e = 0; e < p->model->n_watched; e++) p->v[events[e].was_true][l] = run->v[events[e].was_true];
    for (int i = 0; i < p->model->states.n; i++) p->x[i][l] = w->x[i];
    double target = next_target(run, p->batch->stop, HUGE_VAL);
    p->time[l] = run->time;
    p->tick[l] = count_to(&w->fixed, run->time + hair(run->time));
    p->target[l] = target;
    p->nearly[l] = target - hair(target);
    p->due[l] = smaller(p->nearly[l], next_row(run));
}

/* Gives a run the step that was taken for it, to finish. */
static tr_status leave_lane(const pack *p, int l, double end, int may_have_event)
{
    tr_run *run = p->runs[l];
    tr_work *w = run->work;
    const int n = p->model->states.n;
    double sum = 0;
    for (int i = 0; i < n; i++) sum += w->x_new[i] = p->x_new[i][l];
    if (!isfinite(sum)) return TR_NOT_FINITE;
    run->time = p->time[l];
    w->step_end = end;
    w->step_size = end - run->time;
    w->undense = p->method;
    if (may_have_event || row_is_due(run, end - hair(end)))
        for (int i = 0; i < n; i++) {
            w->x[i] = p->x[i][l];
            for (int s = 0; s < p->method->stages; s++) w->k[s][i] = p->k[s][i][l];
        }
    TRY(finish_step(run, may_have_event));
    return crawls(run, p->batch->stop) ? TR_STALLED : TR_OK;
}

static void run_lanes(pack *p)
{
    const int watching = p->ramps ? p->model->n_watched : p->model->n_moving;
    const grid fixed = make_grid(p->runs[0]->fixed_step, 0);
    EACH(l) {
        p->instants[l] = -1;
        join_lane(p, l, (tr_status)p->statuses[l]);
    }
    while (any(p->target > 0) && !*p->batch->cancelled) {
        vector end = p->tick * fixed.gap / fixed.scale;
        end = pick(end < p->nearly, end, p->target);
        if (p->method == &RK4) step_lanes(p, &RK4, end - p->time);
        else step_lanes(p, &EULER, end - p->time);
        mask events = watching ? eventful(p, end - p->time) & (p->target > 0) : (mask){0};
        mask leaving = events | (end >= p->due);
        tr_status statuses[WIDTH];
        if (any(leaving)) EACH(l) if (leaving[l]) statuses[l] = leave_lane(p, l, end[l], events[l] != 0);
        vector *old = p->x;
        p->x = p->x_new;
        p->x_new = old;
        p->time = end;
        p->tick += 1;
        if (any(leaving)) EACH(l) if (leaving[l]) join_lane(p, l, statuses[l]);
    }
}
