"""Boyden and Velinsky's experiment 6-2-2 with RK4 at 1 ms: Trundle beside the same model written by hand in C."""

import ctypes
import timeit

import numpy as np

import trundle as tr
from trundle.simulation.native import cache

SOURCE = r"""
#include <math.h>
#include <string.h>

enum { X, Y, YAW, VX, VY, YAW_RATE, LEFT, RIGHT, STATES };

#ifdef GENERAL /* As in Trundle, any of these may change between runs, so the terms that are zero here stay. */
#define PARAMETER double
#else
#define PARAMETER static const double
#endif
PARAMETER MASS = 272, YAW_INERTIA = 407, RADIUS = 0.3048, WHEEL_INERTIA = 6.78;
PARAMETER HALF_TRACK = 0.4572, AHEAD = 0.762, BEHIND = 0.6096, TORQUE = 27.1;
PARAMETER LOAD = 272 * 9.81 / 2 * 0.762 / (0.762 + 0.6096), STIFFNESS = 9, MU = 0.8, FADE = 0.01115, LOW_SPEED = 0.01;
PARAMETER HEADING_COS = 1, HEADING_SIN = 0, CASTER_DRAG = 0, PUSH_X = 0, PUSH_Y = 0, PUSH_MOMENT = 0;

typedef struct { double x, y; } Force;

static inline double larger(double a, double b) { return a > b ? a : b; }

static inline Force dugoff(double vx, double vy, double omega) {
    double rim = RADIUS * omega, slide_x = rim - vx, slide_y = -vy;
    double sliding = sqrt(slide_x * slide_x + slide_y * slide_y);
    double scale = STIFFNESS / larger(fabs(rim), LOW_SPEED), wanted = scale * sliding;
    double mu = MU * larger(1 - FADE * sliding, 0.7);
    if (wanted > mu / 2) scale *= mu * (1 - mu / (4 * wanted)) / wanted;
    return (Force){LOAD * scale * slide_x, LOAD * scale * slide_y};
}

/* The force on the body; and in `along`, that against the wheel's spin. */
static inline Force wheel(double vx, double vy, double omega, double *along) {
#ifdef GENERAL
    Force f = dugoff(HEADING_COS * vx + HEADING_SIN * vy, HEADING_COS * vy - HEADING_SIN * vx, omega);
    *along = f.x;
    return (Force){HEADING_COS * f.x - HEADING_SIN * f.y, HEADING_SIN * f.x + HEADING_COS * f.y};
#else
    Force f = dugoff(vx, vy, omega);
    *along = f.x;
    return f;
#endif
}

static void derivatives(const double *restrict s, double left_torque, double *restrict d) {
    double across = s[VY] - s[YAW_RATE] * BEHIND, cosine = cos(s[YAW]), sine = sin(s[YAW]);
    double left_along, right_along;
    Force left = wheel(s[VX] - s[YAW_RATE] * HALF_TRACK, across, s[LEFT], &left_along);
    Force right = wheel(s[VX] + s[YAW_RATE] * HALF_TRACK, across, s[RIGHT], &right_along);
    Force sum = {left.x + right.x, left.y + right.y};
    double moment = HALF_TRACK * (right.x - left.x) - BEHIND * sum.y;
#ifdef GENERAL
    double caster_y = s[VY] + s[YAW_RATE] * AHEAD;
    double drag = CASTER_DRAG / larger(sqrt(s[VX] * s[VX] + caster_y * caster_y), LOW_SPEED);
    sum = (Force){sum.x + PUSH_X - drag * s[VX], sum.y + PUSH_Y - drag * caster_y};
    moment += PUSH_MOMENT - AHEAD * drag * caster_y;
#endif
    d[X] = s[VX] * cosine - s[VY] * sine;
    d[Y] = s[VX] * sine + s[VY] * cosine;
    d[YAW] = s[YAW_RATE];
    d[VX] = sum.x / MASS + s[VY] * s[YAW_RATE];
    d[VY] = sum.y / MASS - s[VX] * s[YAW_RATE];
    d[YAW_RATE] = moment / YAW_INERTIA;
    d[LEFT] = (left_torque - RADIUS * left_along) / WHEEL_INERTIA;
    d[RIGHT] = (TORQUE - RADIUS * right_along) / WHEEL_INERTIA;
}

#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
void simulate(double *rows) {
    const double h = 1e-3;
    double s[STATES] = {0, 0, 0, 0.3048, 0, 0, 1, 1}, at[STATES], k1[STATES], k2[STATES], k3[STATES], k4[STATES];
    for (int step = 0; step < 6000; step++) {
        double torque = step >= 2000 && step < 4000 ? -TORQUE : TORQUE;
        if (step % 10 == 0) memcpy(rows + step / 10 * STATES, s, sizeof s);
        derivatives(s, torque, k1);
        for (int i = 0; i < STATES; i++) at[i] = s[i] + h / 2 * k1[i];
        derivatives(at, torque, k2);
        for (int i = 0; i < STATES; i++) at[i] = s[i] + h / 2 * k2[i];
        derivatives(at, torque, k3);
        for (int i = 0; i < STATES; i++) at[i] = s[i] + h * k3[i];
        derivatives(at, torque, k4);
        for (int i = 0; i < STATES; i++) s[i] += h / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
    }
    memcpy(rows + 600 * STATES, s, sizeof s);
}
"""
STATES = [*(f"body.{name}" for name in ("x", "y", "yaw", "vx", "vy", "yaw_rate")), "left.omega", "right.omega"]
INPUTS = {"left.torque": ([0, 2, 2, 4, 4], [27.1, 27.1, -27.1, -27.1, 27.1]), "right.torque": 27.1}


def main():
    bare, general = cache.load(SOURCE, "-O2"), cache.load(SOURCE, "-O2 -DGENERAL")
    robot = tr.vehicles.catalogue.boyden_differential()
    simulator = tr.Simulator(robot.diagram("tire", speed=0.3048), engine="native")

    def by_hand(library):
        rows = np.empty((601, len(STATES)))
        library.simulate(ctypes.c_void_p(rows.ctypes.data))
        return dict(zip(STATES, rows.T, strict=True))

    def trundle(record=None):
        return simulator.run(6.0, 0.01, inputs=INPUTS, solver="rk4", step=1e-3, record=record)

    calls = [
        ("By hand in C: constants compiled in, zero terms left out", lambda: by_hand(bare)),
        ("By hand in C: run-time parameters, all terms", lambda: by_hand(general)),
        ("Trundle", lambda: trundle(STATES)),
        ("Trundle", trundle),
    ]
    results = [call() for _, call in calls]
    rounds = np.array([[timeit.timeit(call, number=5) / 5 for _, call in calls] for _ in range(60)])
    print(f"Experiment 6-2-2, RK4 at 1 ms, 601 rows; medians of {len(rounds)} interleaved rounds.\n")
    print("| How | Signals | Time | Over the first | Largest difference from its states |\n|---|---|---|---|---|")
    for (name, _), result, times in zip(calls, results, rounds.T, strict=True):
        difference = max(abs(result[state] - results[0][state]).max() for state in STATES)
        ratio = np.median(times / rounds[:, 0])
        print(f"| {name} | {len(result)} | {1000 * np.median(times):.2f} ms | {ratio:.2f} | {difference:.0e} |")


if __name__ == "__main__":
    main()
