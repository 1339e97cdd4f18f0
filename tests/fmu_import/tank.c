/* An FMI 2 model that can be told to misbehave: level' = (inflow - level) / tau.
 * In Model Exchange it refuses a call that the standard's state machine does not allow, and with the label "strict"
 * in Co-Simulation too. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FMI2_FUNCTION_PREFIX tank_
#include "fmi2Functions.h"

enum { INFLOW, LEVEL, RATE, TAU, GAIN, DIRECT, HALF_LIFE, FAIL_AT, DISCARD_AT, END_AT, BRIM, SPILLS, ALIVE, STEPS,
       STEADY, LETTERS, SPARE, COUNT = SPARE + 8 };

typedef struct {
    double v[COUNT], time, completed, earliest, inflow_before;
    int initializing, ended, continuous, strict, was_set;
    fmi2Type type;
    fmi2CallbackFunctions callbacks;
} tank;

static int alive, wrecked;

#define T ((tank *)c)
#define V (T->v)
#define VARIABLES fmi2Component c, const fmi2ValueReference r[], size_t n
#define EACH(statement) { for (size_t i = 0; i < n; i++) statement; return fmi2OK; }
#define ONLY(allowed) if (!(allowed)) return say(c, fmi2Error, "Out of sequence at %.17g s", T->time);

static fmi2Status say(fmi2Component c, fmi2Status status, const char *format, double number)
{
    T->callbacks.logger(T->callbacks.componentEnvironment, "tank", status, "logStatusError", format, number);
    return status;
}

static double value(fmi2Component c, int reference)
{
    if (T->initializing && V[STEADY]) V[LEVEL] = V[INFLOW];
    V[RATE] = (V[INFLOW] - V[LEVEL]) / V[TAU];
    V[DIRECT] = V[GAIN] * V[INFLOW];
    V[HALF_LIFE] = V[TAU] * log(2);
    V[ALIVE] = alive;
    return V[reference];
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging)
{
    fmi2Component c = callbacks->allocateMemory(1, sizeof(tank));
    memcpy(&T->callbacks, callbacks, sizeof *callbacks);
    T->type = type;
    V[INFLOW] = 10;
    V[TAU] = V[GAIN] = 1;
    V[FAIL_AT] = V[DISCARD_AT] = V[END_AT] = V[BRIM] = 1e9;
    alive++;
    return c;
}

void fmi2FreeInstance(fmi2Component c) { alive--; T->callbacks.freeMemory(c); }

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { T->initializing = 1; return fmi2OK; }

fmi2Status fmi2ExitInitializationMode(fmi2Component c)
{
    value(c, LEVEL);
    T->initializing = T->was_set = 0;
    return V[FAIL_AT] > 0 ? fmi2OK : say(c, fmi2Error, "The valve is stuck from the start", 0);
}

fmi2Status fmi2GetReal(VARIABLES, fmi2Real x[])
{
    ONLY(T->initializing || !(T->strict && T->was_set && T->type == fmi2CoSimulation))
    EACH(x[i] = value(c, r[i]))
}

fmi2Status fmi2GetInteger(VARIABLES, fmi2Integer x[]) EACH(x[i] = (int)value(c, r[i]))
fmi2Status fmi2SetBoolean(VARIABLES, const fmi2Boolean x[]) EACH(V[r[i]] = x[i])
fmi2Status fmi2SetString(VARIABLES, const fmi2String x[]) EACH((V[LETTERS] = strlen(x[i]), T->strict = !strcmp(x[i], "strict")))

fmi2Status fmi2SetReal(VARIABLES, const fmi2Real x[])
{
    if (n && r[0] == INFLOW && x[0] > 1000) return say(c, fmi2Error, "An inflow of %g bursts the pipe (#r0#, ##1)", x[0]);
    if (wrecked) return say(c, fmi2Error, "Called after a fatal error", 0);
    if ((wrecked = n && r[0] == INFLOW && x[0] < -1000)) return say(c, fmi2Fatal, "The tank has imploded", 0);
    ONLY(!T->continuous || (n == 1 && r[0] == INFLOW))
    T->was_set = 1;
    EACH(V[r[i]] = x[i])
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real h, fmi2Boolean final)
{
    if (fabs(time - T->time) > 1e-12 || h <= 0) return say(c, fmi2Error, "A step from the wrong time, %g", time);
    if (time + h > V[FAIL_AT]) return say(c, fmi2Error, "The valve is stuck at %g s", V[FAIL_AT]);
    if (time + h > V[DISCARD_AT]) return say(c, fmi2Discard, "A step of %g s is too long", h);
    V[LEVEL] = V[INFLOW] + (V[LEVEL] - V[INFLOW]) * exp(-h / V[TAU]);
    V[STEPS]++;
    T->time = time + h;
    T->was_set = 0;
    return (T->ended = T->time >= V[END_AT]) ? fmi2Discard : fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind k, fmi2Boolean *x) { *x = T->ended; return fmi2OK; }
fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { T->time = time; ONLY(T->continuous && time >= T->earliest) return fmi2OK; }
fmi2Status fmi2EnterEventMode(fmi2Component c) { ONLY(T->continuous) T->continuous = 0; T->earliest = T->time; T->inflow_before = V[INFLOW]; return fmi2OK; }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { ONLY(!T->continuous) T->continuous = 1; return fmi2OK; }
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) { ONLY(T->continuous) EACH(V[LEVEL] = x[i]) }
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) EACH(x[i] = V[LEVEL])

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real x[], size_t n)
{
    if (T->time > V[FAIL_AT]) return say(c, fmi2Error, "The valve is stuck at %g s", V[FAIL_AT]);
    EACH(x[i] = value(c, RATE))
}

/* Spilling over the brim is a step event: no indicator tells of it. */
fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean final, fmi2Boolean *event, fmi2Boolean *ends)
{
    ONLY(T->continuous)
    T->earliest = fmax(T->earliest, T->completed);
    T->completed = T->time;
    V[STEPS]++;
    *event = V[LEVEL] > V[BRIM];
    *ends = T->time >= V[END_AT];
    return fmi2OK;
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info)
{
    ONLY(!T->continuous && !T->initializing)
    memset(info, 0, sizeof *info);
    info->nextEventTime = nextafter(0.5, 1); /* Just after an instant of the importer's. */
    info->nextEventTimeDefined = T->time < info->nextEventTime && V[LETTERS];
    if (T->strict && T->inflow_before) V[SPILLS] += V[INFLOW] - T->inflow_before; /* It adds up the jumps. */
    if ((info->valuesOfContinuousStatesChanged = V[LEVEL] > V[BRIM])) {
        V[LEVEL] = 0;
        V[SPILLS]++;
    }
    return fmi2OK;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

#define IDLE(name, ...) fmi2Status fmi2##name(__VA_ARGS__) { return fmi2OK; }
#define LACKS(name, ...) fmi2Status fmi2##name(__VA_ARGS__) { return fmi2Error; }
IDLE(SetDebugLogging, fmi2Component c, fmi2Boolean on, size_t n, const fmi2String x[])
IDLE(SetupExperiment, fmi2Component c, fmi2Boolean a, fmi2Real b, fmi2Real d, fmi2Boolean e, fmi2Real f)
IDLE(Terminate, fmi2Component c)
LACKS(Reset, fmi2Component c)
LACKS(CancelStep, fmi2Component c)
LACKS(GetBoolean, VARIABLES, fmi2Boolean x[])
LACKS(GetString, VARIABLES, fmi2String x[])
LACKS(SetInteger, VARIABLES, const fmi2Integer x[])
LACKS(GetFMUstate, fmi2Component c, fmi2FMUstate *x)
LACKS(SetFMUstate, fmi2Component c, fmi2FMUstate x)
LACKS(FreeFMUstate, fmi2Component c, fmi2FMUstate *x)
LACKS(SerializedFMUstateSize, fmi2Component c, fmi2FMUstate x, size_t *n)
LACKS(SerializeFMUstate, fmi2Component c, fmi2FMUstate x, fmi2Byte y[], size_t n)
LACKS(DeSerializeFMUstate, fmi2Component c, const fmi2Byte y[], size_t n, fmi2FMUstate *x)
LACKS(GetDirectionalDerivative, VARIABLES, const fmi2ValueReference s[], size_t m, const fmi2Real x[], fmi2Real y[])
LACKS(GetEventIndicators, fmi2Component c, fmi2Real x[], size_t n)
LACKS(GetNominalsOfContinuousStates, fmi2Component c, fmi2Real x[], size_t n)
LACKS(SetRealInputDerivatives, VARIABLES, const fmi2Integer order[], const fmi2Real x[])
LACKS(GetRealOutputDerivatives, VARIABLES, const fmi2Integer order[], fmi2Real x[])
LACKS(GetStatus, fmi2Component c, const fmi2StatusKind k, fmi2Status *x)
LACKS(GetRealStatus, fmi2Component c, const fmi2StatusKind k, fmi2Real *x)
LACKS(GetIntegerStatus, fmi2Component c, const fmi2StatusKind k, fmi2Integer *x)
LACKS(GetStringStatus, fmi2Component c, const fmi2StatusKind k, fmi2String *x)
