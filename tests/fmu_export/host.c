/* Runs an FMU of FMI 2 with nothing but C, and prints some values. It also builds for Windows, without MinGW's library.
 * job.h defines LIBRARY, GUID, ROUNDS, STEPS, STEP, and the arrays INPUTS, VALUES and OUTPUTS. */
#include "fmi2TypesPlatform.h"
#include "fmi2FunctionTypes.h"
#include "job.h"

#ifdef _WIN32
__declspec(dllimport) void *LoadLibraryA(const char *), *GetProcAddress(void *, const char *), *GetStdHandle(int);
__declspec(dllimport) int FreeLibrary(void *), WriteFile(void *, const void *, unsigned, unsigned *, void *);
__declspec(dllimport) void ExitProcess(unsigned);
#define dlopen(path, flags) LoadLibraryA(path)
#define dlsym GetProcAddress
#define dlclose FreeLibrary
#define exit ExitProcess
#define main mainCRTStartup
static unsigned written;
#define put(bytes, size) WriteFile(GetStdHandle(-11), bytes, size, &written, 0)
#else
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#define put(bytes, size) fwrite(bytes, 1, size, stdout)
#endif

#define COUNT(array) (sizeof array / sizeof *array)
#define CALL(name) ((fmi2##name##TYPE *)dlsym(library, "fmi2" #name))
#define OK(call) if ((call) != fmi2OK) exit(__LINE__)

static void logger(void *environment, fmi2String name, fmi2Status status, fmi2String category, fmi2String message, ...)
{
    while (*message) put(message++, 1);
}

static void start(void *library, fmi2Component c)
{
    OK(CALL(SetupExperiment)(c, 1, 1e-9, 0, 0, 0));
    OK(CALL(EnterInitializationMode)(c));
    OK(CALL(SetReal)(c, INPUTS, COUNT(INPUTS), VALUES));
    OK(CALL(ExitInitializationMode)(c));
}

/* Writes the outputs as raw doubles: of a run, and of another instance that takes over its state halfway. */
static void run(void *library)
{
    static char bytes[1 << 20];
    static const fmi2CallbackFunctions callbacks = {logger};
    fmi2Component c[2];
    double outputs[COUNT(OUTPUTS)];
    for (int i = 0; i < 2; i++) {
        if (!(c[i] = CALL(Instantiate)("host", fmi2CoSimulation, GUID, "", &callbacks, 0, 0))) exit(__LINE__);
        start(library, c[i]);
    }
    OK(CALL(DoStep)(c[0], 0, STEP / 3, 1));
    OK(CALL(Reset)(c[0]));
    start(library, c[0]);
    for (int k = 0; k < STEPS; k++) {
        if (k == STEPS / 2) {
            fmi2FMUstate state = 0, copy = 0;
            size_t size;
            OK(CALL(GetFMUstate)(c[0], &state));
            OK(CALL(SerializedFMUstateSize)(c[0], state, &size));
            OK(CALL(SerializeFMUstate)(c[0], state, bytes, sizeof bytes));
            OK(CALL(DeSerializeFMUstate)(c[1], bytes, size, &copy));
            OK(CALL(SetFMUstate)(c[1], copy));
            OK(CALL(FreeFMUstate)(c[0], &state));
            OK(CALL(FreeFMUstate)(c[1], &copy));
        }
        for (int i = 0; i <= (k >= STEPS / 2); i++) OK(CALL(DoStep)(c[i], k * STEP, STEP, 1));
    }
    for (int i = 0; i < 2; i++) {
        double slopes[COUNT(OUTPUTS)];
        OK(CALL(GetDirectionalDerivative)(c[i], OUTPUTS, COUNT(OUTPUTS), INPUTS, COUNT(INPUTS), VALUES, slopes));
        OK(CALL(GetReal)(c[i], OUTPUTS, COUNT(OUTPUTS), outputs));
        put(outputs, sizeof outputs);
    }
    if (ROUNDS == 1 && CALL(DoStep)(c[0], -2.5, STEP, 1) != fmi2Error) exit(__LINE__); /* It logs why. */
    for (int i = 0; i < 2; i++) {
        OK(CALL(Terminate)(c[i]));
        CALL(FreeInstance)(c[i]);
    }
}

int main(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        void *library = dlopen(LIBRARY, RTLD_NOW);
        if (!library) exit(__LINE__);
        run(library);
        dlclose(library);
    }
    exit(0);
}
