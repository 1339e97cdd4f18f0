/* The time loop, and the life of a run. */

/* A run has stalled if, at the pace of its last CRAWL_STEPS steps, it needs more than CRAWL_LIMIT to finish. */
#define CRAWL_STEPS 200000
#define CRAWL_LIMIT 1e10

static double *carve(double **pool, int count)
{
    *pool += count;
    return *pool - count;
}

tr_run *tr_create(const tr_model *m)
{
    int n = (m->states.n + LANES - 1) / LANES * LANES;
    int loop = m->largest_loop * (m->largest_loop + 3), samples = 5 * COUNT(m->delays, tr_delay);
    size_t doubles = (size_t)m->n_slots + m->memory.n + (size_t)(8 + MAX_STAGES + DENSE_DEGREE) * n
                   + 2 * (size_t)m->entries.n + loop + 6 * m->n_watched + samples;
    tr_run *run = calloc(1, sizeof(tr_run));
    if (!run) return NULL;
    tr_work *w = run->work = calloc(1, sizeof(tr_work));
    double *pool = run->v = calloc(doubles, sizeof(double));
    if (w) w->clocks = calloc(COUNT(m->clocks, tr_clock) + 1, sizeof(grid));
    if (!w || !pool || !w->clocks) {
        tr_destroy(run);
        return NULL;
    }
    run->model = m;
    w->n_numbers = doubles;
    carve(&pool, m->n_slots);
    run->before = carve(&pool, m->memory.n);
    double **vectors[8] = {&w->x, &w->x_new, &w->x_stage, &w->error, &w->rate, &w->scratch, &w->zero, &w->time_partials};
    for (int i = 0; i < 8; i++) *vectors[i] = carve(&pool, n);
    for (int i = 0; i < MAX_STAGES; i++) w->k[i] = carve(&pool, n);
    for (int i = 0; i < DENSE_DEGREE; i++) w->dense[i] = carve(&pool, n);
    for (int i = 0; i < 3; i++) w->seen[i] = carve(&pool, 2 * m->n_watched);
    w->jacobian = carve(&pool, m->entries.n);
    w->factors = carve(&pool, m->entries.n);
    w->newton = carve(&pool, loop);
    w->samples = carve(&pool, samples);
    return run;
}

void tr_destroy(tr_run *run)
{
    if (!run) return;
    if (run->work) {
        free(run->work->clocks);
        free((void *)run->work->pieces);
    }
    free(run->work);
    free(run->history);
    free(run->v);
    free(run);
}

tr_status tr_setup(tr_run *run) { return execute(run, run->model->setup); }

tr_status tr_starts(tr_run *run) { return execute(run, run->model->starts); }

tr_status tr_begin(tr_run *run, double time, const double *history, int n_history)
{
    TRY(reserve_history(run, n_history));
    if (n_history) memcpy(run->history, history, (size_t)n_history * history_width(run->model) * sizeof(double));
    run->n_history = n_history;
    run->time = time;
    run->pace = (tr_pace){1e-5, 0, 0, 0};
    run->steps = run->rejected = run->evaluations = run->jacobians = run->events = 0;
    run->unsettled = 1;
    keep_memory(run);
    return TR_OK;
}

/* Goes over the present instant again, so that its events and ticks see the inputs that now hold.
 * The ticks after `since` belong to it. */
static tr_status settle(tr_run *run, double since)
{
    const tr_model *m = run->model;
    const tr_clock *clocks = (const tr_clock *)m->clocks.at;
    tr_work *w = run->work;
    const double **pieces = realloc((void *)w->pieces, (run->n_tables + 1) * sizeof(double *));
    if (!pieces) return TR_NO_MEMORY;
    w->pieces = pieces;
    for (int i = 0; i < m->memory.n; i++) run->v[m->memory.at[i]] = run->before[i];
    for (int i = 0; i < m->states.n; i++) w->x[i] = run->v[m->states.at[i]];
    for (int i = 0; i < COUNT(m->clocks, tr_clock); i++) {
        w->clocks[i] = make_grid(run->v[clocks[i].period], run->v[clocks[i].offset]);
        w->clocks[i].next = first_after(w->clocks + i, since);
    }
    if (run->fixed_step > 0) w->fixed = make_grid(run->fixed_step, 0);
    w->next_echo = -HUGE_VAL;
    w->crawl_steps = 0;
    TRY(go_through_instant(run));
    run->unsettled = 0;
    return TR_OK;
}

tr_status tr_signals(tr_run *run)
{
    TRY(execute(run, run->model->signals));
    return check_finite(run, run->model->shown);
}

static tr_status record_row(tr_run *run)
{
    const tr_list recorded = run->recorded;
    const double *v = run->v;
    double *row = run->rows + run->row * recorded.n, sums[2] = {0, 0};
    TRY(execute(run, run->model->signals));
    for (int i = 0; i + 1 < recorded.n; i += 2) {
        sums[0] += row[i] = v[recorded.at[i]];
        sums[1] += row[i + 1] = v[recorded.at[i + 1]];
    }
    if (recorded.n) sums[0] += row[recorded.n - 1] = v[recorded.at[recorded.n - 1]];
    if (!run->records_all || !isfinite(sums[0] + sums[1])) TRY(check_finite(run, run->model->shown));
    run->row++;
    return TR_OK;
}

static int row_is_due(const tr_run *run, double time)
{
    return run->row < run->n_rows && run->row_times[run->row] <= time;
}

/* A step that ends before this has no row in it. */
static double next_row(const tr_run *run)
{
    return run->row < run->n_rows ? run->row_times[run->row] - hair(run->row_times[run->row]) : HUGE_VAL;
}

/* Where the next step must end at the latest. */
static double next_target(const tr_run *run, double stop, double longest)
{
    const tr_delay *delays = (const tr_delay *)run->model->delays.at;
    double target = smaller(run->work->next_instant, run->work->next_echo);
    for (int d = 0; d < COUNT(run->model->delays, tr_delay); d++) longest = smaller(longest, run->v[delays[d].delay]);
    if (target > stop - hair(stop)) target = stop;
    return run->time + longest < target - hair(target) ? run->time + longest : target;
}

/* The rows in the step just taken, and the instant at its end. */
static tr_status finish_step(tr_run *run, int may_have_event)
{
    tr_work *w = run->work;
    int event = 0;
    double end = w->step_end;
    if (may_have_event) TRY(find_event(run, &end, &event));
    if (run->model->delays.n && end - run->time > hair(end)) TRY(remember(run, run->time, end, 0));
    while (row_is_due(run, end - hair(end))) {
        move_within_step(run, run->row_times[run->row]);
        TRY(record_row(run));
    }
    move_within_step(run, end);
    if (run->model->completed.n) TRY(execute(run, run->model->completed));
    for (int i = 0; i < run->model->requests.n; i++) event |= run->v[run->model->requests.at[i]] != 0;
    for (int i = 0; i < run->model->states.n; i++) w->x[i] = run->v[run->model->states.at[i]];
    if (w->rate_known) memcpy(w->rate, w->k[MAX_STAGES - 1], run->model->states.n * sizeof(double));
    run->time = w->step_end - end <= hair(end) ? w->step_end : end;
    keep_memory(run);
    if (event || smaller(w->next_instant, w->next_echo) <= run->time + hair(run->time)) TRY(go_through_instant(run));
    return TR_OK;
}

static int crawls(tr_run *run, double stop)
{
    tr_work *w = run->work;
    if (w->crawl_steps++ == 0) w->crawl_start = run->time;
    if (w->crawl_steps < CRAWL_STEPS) return 0;
    w->crawl_steps = 0;
    if (run->fixed_step > 0 || !run->model->states.n) run->culprit = -1;
    return (run->time - w->crawl_start) * CRAWL_LIMIT < (stop - run->time) * CRAWL_STEPS;
}

tr_status tr_advance(tr_run *run, double stop, long long budget)
{
    if (run->unsettled) TRY(settle(run, run->time - hair(run->time)));
    for (long long first = run->steps;;) {
        while (row_is_due(run, run->time + hair(run->time))) TRY(record_row(run));
        if (run->time >= stop) return tr_signals(run);
        if (run->steps - first >= budget) return TR_PAUSED;
        int watching = run->work->ramping ? run->model->n_watched : run->model->n_moving;
        int is_quiet = run->model->direct && !watching && !run->model->delays.n && !run->model->completed.n;
        TRY(take_step(run, next_target(run, stop, run->max_step), is_quiet ? next_row(run) : 0));
        TRY(finish_step(run, watching));
        if (crawls(run, stop)) return TR_STALLED;
    }
}
