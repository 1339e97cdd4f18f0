/* An instance's state as one block of bytes, which is also its serialized form. */

#define SNAPSHOT_VERSION 1

/* It is followed by the run's numbers, the given slots, the clocks, and the history. */
typedef struct {
    int version, co_simulation;
    char token[40];
    fmu_progress now;
    int unsettled, rate_known, n_history;
    double time, rtol, atol, next_instant, next_echo;
    tr_pace pace;
    grid fixed;
} snapshot;

static size_t snapshot_size(const fmu *c, int n_history)
{
    const tr_model *m = &FMU_MODEL.model;
    size_t numbers = c->run->work->n_numbers + m->n_slots + (size_t)n_history * history_width(m);
    return sizeof(snapshot) + numbers * sizeof(double) + COUNT(m->clocks, tr_clock) * sizeof(grid);
}

/* Copies all that a snapshot holds, one way or the other. */
static void exchange(fmu *c, snapshot *s, int saving)
{
    tr_run *run = c->run;
    tr_work *w = run->work;
    char *tail = (char *)(s + 1);
#define COPY(saved, live, size) (saving ? memcpy(saved, live, size) : memcpy(live, saved, size))
#define MEMBER(owner, name) COPY(&s->name, &(owner)->name, sizeof s->name)
#define ARRAY(live, size) if (size) tail = (COPY(tail, live, size), tail + (size))
    MEMBER(c, now);
    MEMBER(run, unsettled);
    MEMBER(run, n_history);
    MEMBER(run, time);
    MEMBER(run, rtol);
    MEMBER(run, atol);
    MEMBER(run, pace);
    MEMBER(w, rate_known);
    MEMBER(w, next_instant);
    MEMBER(w, next_echo);
    MEMBER(w, fixed);
    size_t sizes[4] = {w->n_numbers * sizeof(double), run->model->n_slots * sizeof(double),
                       COUNT(run->model->clocks, tr_clock) * sizeof(grid),
                       (size_t)s->n_history * history_width(run->model) * sizeof(double)};
    ARRAY(run->v, sizes[0]);
    ARRAY(c->given, sizes[1]);
    ARRAY(w->clocks, sizes[2]);
    ARRAY(run->history, sizes[3]);
#undef COPY
#undef MEMBER
#undef ARRAY
}

static int get_snapshot(fmu *c, void **state)
{
    snapshot *s = calloc(1, snapshot_size(c, c->run->n_history));
    if (!s) return succeeded(c, TR_NO_MEMORY);
    s->version = SNAPSHOT_VERSION;
    s->co_simulation = c->co_simulation;
    memcpy(s->token, FMU_MODEL.token, strlen(FMU_MODEL.token));
    exchange(c, s, 1);
    free(*state);
    *state = s;
    return 1;
}

static int is_snapshot(const fmu *c, const void *state) { return state || fail(c, "The FMU state is missing."); }

static int set_snapshot(fmu *c, void *state)
{
    snapshot *s = state;
    if (!is_snapshot(c, s)) return 0;
    if (s->co_simulation != c->co_simulation) return fail(c, "A state cannot pass between Co-Simulation and Model Exchange.");
    if (!succeeded(c, reserve_history(c->run, s->n_history))) return 0;
    exchange(c, s, 0);
    c->run->work->crawl_steps = 0;
    return 1;
}

static int free_snapshot(void **state)
{
    if (state) {
        free(*state);
        *state = NULL;
    }
    return 1;
}

static int measure_snapshot(const fmu *c, const void *state, size_t *size)
{
    if (!is_snapshot(c, state)) return 0;
    *size = snapshot_size(c, ((const snapshot *)state)->n_history);
    return 1;
}

static int serialize(const fmu *c, const void *state, void *bytes, size_t room)
{
    size_t size;
    if (!measure_snapshot(c, state, &size)) return 0;
    if (room < size) return fail(c, "The state needs %u bytes, but is given %u.", (unsigned)size, (unsigned)room);
    memcpy(bytes, state, size);
    return 1;
}

static int deserialize(fmu *c, const void *bytes, size_t size, void **state)
{
    snapshot head = {0};
    if (size >= sizeof head) memcpy(&head, bytes, sizeof head);
    if (head.version != SNAPSHOT_VERSION || memcmp(head.token, FMU_MODEL.token, strlen(FMU_MODEL.token)) != 0)
        return fail(c, "These bytes are not a state of this FMU.");
    if (head.n_history < 0 || size < snapshot_size(c, head.n_history) || head.now.mode <= 0 || head.now.mode > FAILED)
        return fail(c, "The serialized state is damaged or cut short.");
    if (!(*state = calloc(1, size))) return succeeded(c, TR_NO_MEMORY);
    memcpy(*state, bytes, size);
    return 1;
}
