/* How an instance moves through time: by itself in Co-Simulation, and led by the importer in Model Exchange. */

#define NEVER 1e300

/* An importer's time has the rounding of a running sum. This near to one of our instants, it means that one. */
static double slack(double time) { return 1e-10 * larger(fabs(time), 1.0); }

static int set_up(fmu *c)
{
    const double *v = c->run->v;
    if (!succeeded(c, tr_setup(c->run))) return 0;
    for (const fmu_limit *limit = FMU_MODEL.limits; limit && limit < FMU_MODEL.limits + FMU_MODEL.n_limits; limit++)
        if (!(v[limit->slot] >= limit->lowest && v[limit->slot] <= limit->highest)) return fail(c, "%s", limit->complaint);
    return 1;
}

/* Keeps the delayed signals' present values as the beginning of their next stretch. */
static void begin_stretch(fmu *c)
{
    const tr_delay *delays = (const tr_delay *)FMU_MODEL.model.delays.at;
    for (int d = 0; d < COUNT(FMU_MODEL.model.delays, tr_delay); d++) c->run->work->samples[5 * d] = c->run->v[delays[d].signal];
    c->now.remembered = c->run->v[TR_TIME];
}

/* Goes through the instant at the importer's time, or goes over it again with other inputs. */
static tr_status exchange_instant(fmu *c)
{
    tr_run *run = c->run;
    if (c->now.moved) {
        c->now.since = run->v[TR_INSTANT];
        run->time = fabs(c->now.time - c->now.next_event) <= 10 * slack(c->now.time) ? c->now.next_event : c->now.time;
        keep_memory(run);
        c->now.moved = 0;
    }
    TRY(settle(run, c->now.since));
    TRY(execute(run, run->model->watch));
    begin_stretch(c);
    c->now.next_event = next_target(run, NEVER, HUGE_VAL); /* So no step of the importer's is longer than a delay. */
    return TR_OK;
}

/* Takes in all that has been set. Until it is initialized, the model starts anew each time. */
static int refresh(fmu *c)
{
    tr_run *run = c->run;
    int starting = c->now.mode & STARTING && c->now.stale & STALE_SETUP;
    if (starting) memcpy(run->v, c->given, run->model->n_slots * sizeof(double));
    if (c->now.stale & STALE_SETUP && !set_up(c)) return 0;
    if (starting) {
        double time = c->now.time = c->now.start_time;
        if (!succeeded(c, tr_starts(run)) || !succeeded(c, tr_begin(run, time, NULL, 0))) return 0;
        c->now.since = time - hair(time);
    }
    if (run->unsettled && !(c->now.mode & (CONTINUOUS | TERMINATED | FAILED))) {
        if (!succeeded(c, c->co_simulation ? settle(run, run->time - hair(run->time)) : exchange_instant(c))) return 0;
        c->now.stale |= STALE_SIGNALS | STALE_RATES;
    } else if (c->now.stale & STALE_INPUTS) {
        execute(run, run->model->from_inputs);
    }
    c->now.stale &= STALE_SIGNALS | STALE_RATES;
    return 1;
}

static int finish_initializing(fmu *c) { return refresh(c) && enter(c, c->co_simulation ? STEPPING : EVENT); }

static int do_step(fmu *c, double time, double size)
{
    tr_run *run = c->run;
    double stop = time + size, reach = smaller(slack(stop), 1e-3 * size);
    if (!(size >= 0 && isfinite(stop))) return fail(c, "A step of %g s is not possible.", size);
    if (!(fabs(time - run->time) <= 1e-6 * larger(fabs(time), 1.0)))
        return fail(c, "The step begins at %.9g s, but the FMU is at %.9g s.", time, run->time);
    if (stop > c->stop_time + 1e-6 * larger(fabs(stop), 1.0))
        return fail(c, "The step ends at %.9g s, past the stop time that the importer gave, %.9g s.", stop, c->stop_time);
    if (!refresh(c)) return 0;
    if (fabs(run->work->next_instant - stop) <= reach) stop = run->work->next_instant;
    for (int i = 0; i < COUNT(run->model->clocks, tr_clock); i++) {
        double tick = first_after(run->work->clocks + i, stop - reach);
        if (tick <= stop + reach) stop = tick;
    }
    c->now.stale = STALE_RATES;
    if (succeeded(c, tr_advance(run, stop, 1LL << 62))) return 1;
    c->now.mode = FAILED;
    return 0;
}

/* Model Exchange: the importer moves the time or a state. */
static void move(fmu *c, int slot, double value)
{
    if (c->run->v[slot] == value) return;
    c->run->v[slot] = value;
    c->now.moved = 1;
    c->now.stale |= STALE_SIGNALS | STALE_RATES;
}

static int set_time(fmu *c, double time)
{
    if (!isfinite(time)) return fail(c, "The time must be finite.");
    if (c->now.mode & STARTING) return set_experiment(c, 0, 0, time);
    if (time != c->now.time) move(c, TR_TIME, c->now.time = time);
    return 1;
}

/* The importer's steps are all that is seen of a delayed signal, so it is taken as straight between them. */
static tr_status remember_step(fmu *c)
{
    const tr_delay *delays = (const tr_delay *)FMU_MODEL.model.delays.at;
    tr_run *run = c->run;
    double end = run->v[TR_TIME];
    int fits;
    if (!run->model->delays.n || end - c->now.remembered <= hair(end)) return TR_OK;
    for (int d = 0; d < COUNT(run->model->delays, tr_delay); d++) {
        double *samples = run->work->samples + 5 * d;
        for (int s = 1; s < 5; s++) samples[s] = samples[0] + SHARES[s] * (run->v[delays[d].signal] - samples[0]);
    }
    TRY(fit_stretch(run, c->now.remembered, end, &fits));
    find_echo(run, run->n_history++);
    begin_stretch(c);
    return TR_OK;
}

static int complete_step(fmu *c, int *has_event)
{
    const tr_event *events = (const tr_event *)FMU_MODEL.model.events.at;
    double *v = c->run->v;
    *has_event = 0;
    if (!refresh(c) || !succeeded(c, execute(c->run, FMU_MODEL.model.watch))) return 0;
    for (const tr_event *event = events; event && event < events + FMU_MODEL.model.n_watched; event++) {
        if (!v[event->condition]) move(c, event->was_true, 0);
        else if (!v[event->was_true]) *has_event = 1;
    }
    return succeeded(c, remember_step(c));
}

static int enter_event_mode(fmu *c)
{
    c->run->unsettled = 1;
    return enter(c, EVENT);
}

/* Its sign is always the condition's, and it is never zero. */
static double indicator(const fmu *c, int index)
{
    const tr_event *event = (const tr_event *)FMU_MODEL.model.events.at + index;
    double size = smaller(larger(fabs(c->run->v[event->indicator]), 1e-14), 1e14);
    return c->run->v[event->condition] ? size : -size;
}
