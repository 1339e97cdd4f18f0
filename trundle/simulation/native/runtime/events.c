/* Finds events within a step, and goes through an instant: first its events, then its ticks. */

#define MAX_EVENT_ROUNDS 1000
#define MOST_BEND 0.1

/* Notes each watched event's condition and indicator at a time within the last step. */
static tr_status observe(tr_run *run, double time, double *seen)
{
    const tr_event *events = (const tr_event *)run->model->events.at;
    move_within_step(run, time);
    TRY(execute(run, run->model->watch));
    for (int e = 0; e < run->model->n_watched; e++) {
        seen[2 * e] = run->v[events[e].condition];
        seen[2 * e + 1] = run->v[events[e].indicator];
    }
    return TR_OK;
}

static int any_rises(const tr_run *run, const double *seen)
{
    const tr_event *events = (const tr_event *)run->model->events.at;
    for (int e = 0; e < run->model->n_watched; e++)
        if (seen[2 * e] && !run->v[events[e].was_true]) return 1;
    return 0;
}

/* How far the indicators at three even times are from straight lines, as a share of their size. */
static double bend(const tr_run *run)
{
    double *const *seen = run->work->seen, worst = 0;
    for (int i = 1; i < 2 * run->model->n_watched; i += 2) {
        double size = larger(fabs(seen[0][i]), larger(fabs(seen[1][i]), fabs(seen[2][i]))) + run->atol;
        worst = larger(fabs(seen[1][i] - (seen[0][i] + seen[2][i]) / 2) / size, worst);
    }
    return worst;
}

/* Narrows down, to the last bit, the first time after `low` at which a condition has become true. */
static tr_status locate(tr_run *run, double low, double *high)
{
    while (*high - low > 2.3e-16 * larger(fabs(*high), 1e-3)) {
        double middle = (low + *high) / 2;
        TRY(observe(run, middle, run->work->seen[0]));
        if (any_rises(run, run->work->seen[0])) *high = middle;
        else low = middle;
    }
    return TR_OK;
}

/* Walks along the last step, and cuts `end` back to its first event. The strides are short enough for the
 * indicators to look straight, so a condition that is true only briefly is not stepped over. */
static tr_status find_event(tr_run *run, double *end, int *found)
{
    const tr_event *events = (const tr_event *)run->model->events.at;
    double **seen = run->work->seen, *stride = &run->pace.stride, at = run->time;
    TRY(observe(run, at, seen[0]));
    while (at < *end) {
        *stride = larger(*stride, hair(at));
        double far = smaller(at + *stride, *end), times[3] = {at, (at + far) / 2, far};
        TRY(observe(run, times[1], seen[1]));
        TRY(observe(run, times[2], seen[2]));
        double curve = bend(run);
        if (curve > MOST_BEND && far - at > 2 * hair(at)) {
            *stride = (far - at) / 2;
            continue;
        }
        for (int i = 1; i < 3; i++) {
            if ((*found = any_rises(run, seen[i]))) {
                *end = times[i];
                return locate(run, times[i - 1], end);
            }
            for (int e = 0; e < run->model->n_watched; e++) run->v[events[e].was_true] = seen[i][2 * e];
        }
        if (far < *end) *stride *= curve < 0.005 ? 4 : 1.5;
        memcpy(seen[0], seen[2], 2 * run->model->n_watched * sizeof(double));
        at = far;
    }
    return TR_OK;
}

/* Whether an event's firings have come so close, or are closing in so fast, that they cannot be told apart. */
static int piles_up(tr_run *run, const tr_event *event)
{
    double *v = run->v, gap = run->time - v[event->last_time], before = v[event->last_gap];
    int first = v[event->last_time] < 0;
    v[event->last_time] = run->time;
    if (first || gap == 0) return 0;
    v[event->last_gap] = gap;
    v[event->shrinking] = gap < 0.9999 * before ? v[event->shrinking] + 1 : 0;
    return gap < 1e-9 + 100 * hair(run->time) || (v[event->shrinking] >= 2 && gap < 1e-4 && gap * gap < 1e-6 * before);
}

/* Fires events until none is left. Those of one round all see the values from before that round. */
static tr_status fire_events(tr_run *run)
{
    const tr_event *events = (const tr_event *)run->model->events.at;
    int n = COUNT(run->model->events, tr_event);
    double *v = run->v;
    for (int round = 0; n > 0; round++) {
        int fired = 0;
        TRY(execute(run, run->model->watch));
        for (const tr_event *event = events; event < events + n; event++) {
            v[event->fires] = v[event->condition] && !v[event->was_true];
            v[event->was_true] = v[event->condition];
            if (!v[event->fires]) continue;
            if (event->fatal) return blame(run, TR_REQUIREMENT, event->condition);
            if (round >= MAX_EVENT_ROUNDS || piles_up(run, event)) return blame(run, TR_PILE_UP, event->condition);
            fired++;
        }
        if (!fired) break;
        run->events += fired;
        run->pace.stride = 0;
        TRY(execute(run, run->model->effects));
    }
    return TR_OK;
}

static void keep_memory(tr_run *run)
{
    const tr_list memory = run->model->memory;
    for (int i = 0; i < memory.n; i++) run->before[i] = run->v[memory.at[i]];
}

/* Goes through the instant at the run's time, from the state `x`, and finds the next one that is planned. */
static tr_status go_through_instant(tr_run *run)
{
    const tr_model *m = run->model;
    const tr_clock *clocks = (const tr_clock *)m->clocks.at;
    tr_work *w = run->work;
    double *v = run->v, now = v[TR_INSTANT] = run->time + hair(run->time), next = HUGE_VAL;
    int ticks = 0;
    w->ramping = 0;
    for (int i = 0; i < run->n_tables; i++) {
        const tr_table *table = run->tables + i;
        int count = rows_up_to(table->rows, table->n_rows, 4, now);
        w->pieces[i] = table->rows + 4 * (size_t)(count - 1);
        v[table->slope] = w->pieces[i][3];
        w->ramping |= v[table->slope] != 0;
        if (count < table->n_rows) next = smaller(next, w->pieces[i][4]);
    }
    for (int i = 0; i < COUNT(m->clocks, tr_clock); i++) {
        grid *clock = w->clocks + i;
        v[clocks[i].ticks] = clock->next <= now;
        if (clock->next <= now) {
            clock->next = first_after(clock, now);
            ticks = 1;
        }
        next = smaller(next, clock->next);
    }
    follow_tables(run, run->time);
    move_to(run, run->time, w->x);
    TRY(fire_events(run));
    if (ticks) {
        TRY(execute(run, m->ticks));
        TRY(check_finite(run, m->held));
        TRY(fire_events(run));
    }
    TRY(execute(run, m->upcoming));
    for (int i = 0; i < m->jumps.n; i++)
        if (v[m->jumps.at[i]] > now) next = smaller(next, v[m->jumps.at[i]]);
    if (w->next_echo <= now) {
        w->next_echo = HUGE_VAL;
        find_echo(run, 0);
    }
    for (int i = 0; i < m->states.n; i++) w->x[i] = v[m->states.at[i]];
    w->next_instant = next;
    w->rate_known = 0;
    return TR_OK;
}
