/* Takes one step: chooses its size and, for TR_AUTO, its method. */

/* The denominator of the simple fraction that x is, up to rounding, or 0 if it is none. */
static double denominator(double x)
{
    double rest = x - floor(x), older = 0, q = 1;
    while (q <= 1e9) {
        if (fabs(floor(x * q + 0.5) - x * q) <= 5e-16 * x * q) return q;
        rest = 1 / rest;
        double next = floor(rest) * q + older;
        rest -= floor(rest);
        older = q;
        q = next;
    }
    return 0;
}

static grid make_grid(double period, double offset)
{
    double scale = denominator(period);
    scale *= scale ? denominator(offset * scale) : 0;
    if (scale == 0) return (grid){offset, period, 1, 0};
    return (grid){floor(offset * scale + 0.5), floor(period * scale + 0.5), scale, 0};
}

/* How many of the times are at most `time`. */
static double count_to(const grid *g, double time)
{
    double k = larger(floor((time * g->scale - g->first) / g->gap), 0);
    for (int tries = 0; tries < 3 && (g->first + k * g->gap) / g->scale <= time; tries++) k++;
    return k;
}

static double first_after(const grid *g, double time) { return (g->first + count_to(g, time) * g->gap) / g->scale; }

/* Steps that end before `quiet` need nothing but integrating, so some of them are taken in one go. */
static tr_status fixed_step(tr_run *run, double target, double quiet)
{
    tr_work *w = run->work;
    double tick = count_to(&w->fixed, run->time + hair(run->time));
    for (int taken = 1;; taken++, tick++) {
        double next = tick * w->fixed.gap / w->fixed.scale;
        w->step_end = next < target - hair(target) ? next : target;
        double h = w->step_size = w->step_end - run->time;
        TRY(run->solver == TR_EULER ? explicit_step(run, &EULER, h) : explicit_step(run, &RK4, h));
        if (w->step_end >= smaller(quiet, target) || taken == 50) return TR_OK;
        memcpy(w->x, w->x_new, run->model->states.n * sizeof(double));
        run->time = w->step_end;
        run->steps++;
        TRY(derivatives(run, run->time, w->x, w->rate));
    }
}

/* Go stiff when stability keeps holding the explicit step back, and return when it no longer would. */
static void choose_method(tr_run *run, double h)
{
    tr_pace *pace = &run->pace;
    if (pace->stiff) {
        if (++pace->streak < 8) return;
        pace->stiff = h * fastest_rate(run) > 2;
        pace->streak = 0;
    } else {
        pace->streak = h * fastest_rate_seen(run) > 2 ? pace->streak + 1 : larger(pace->streak - 0.25, 0);
        pace->stiff = pace->streak >= 6;
        if (pace->stiff) pace->streak = 0;
    }
}

static tr_status adaptive_step(tr_run *run, double target)
{
    tr_work *w = run->work;
    int stiff = run->solver == TR_STIFF || (run->solver == TR_AUTO && run->pace.stiff);
    double most = stiff ? 6 : 10;
    if (stiff) TRY(update_jacobian(run));
    for (;;) {
        double planned = run->pace.step, error = HUGE_VAL;
        int lands = run->time + 1.05 * planned >= target;
        w->step_end = lands ? target : run->time + planned;
        double h = w->step_size = w->step_end - run->time;
        tr_status status = stiff ? rodas_step(run, h, &error) : dormand_prince_step(run, h, &error);
        if (status == TR_EXTERNAL_FAILED) return status;
        if (status != TR_OK) error = HUGE_VAL; /* A shorter step may keep out of the trouble. */
        double factor = 0.9 * (stiff ? 1 / sqrt(sqrt(error + 1e-30)) : pow(error + 1e-30, -0.2));
        run->pace.step = h * smaller(most, larger(factor, 0.2));
        if (error <= 1) {
            if (lands && factor >= 1) run->pace.step = larger(run->pace.step, planned);
            if (run->solver == TR_AUTO) choose_method(run, h);
            w->rate_known = !stiff;
            return TR_OK;
        }
        run->rejected++;
        most = 1;
        if (run->pace.step < hair(run->time)) return status != TR_OK ? status : TR_STALLED;
    }
}

/* Steps from `x` at the run's time to `x_new` at `step_end`, which is at most the target. */
static tr_status take_step(tr_run *run, double target, double quiet)
{
    tr_work *w = run->work;
    run->steps++;
    if (run->model->states.n == 0) {
        w->step_end = target;
        w->step_size = target - run->time;
        return TR_OK;
    }
    if (!w->rate_known) TRY(derivatives(run, run->time, w->x, w->rate));
    w->rate_known = 0;
    return run->solver == TR_EULER || run->solver == TR_RK4 ? fixed_step(run, target, quiet) : adaptive_step(run, target);
}
