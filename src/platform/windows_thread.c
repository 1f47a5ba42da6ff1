/* No Windows thread can begin or end while another holds the loader's lock. The holder may be
 * waiting for a collection: an exit hook runs under that lock, and so does DllMain. So nothing here
 * waits without limit for a thread to begin or to end. */
#include <stdlib.h>

#include "platform/thread.h"
#include "platform/win32.h"

enum { LONGEST_WAIT_MS = 1000, MILLISECOND_NS = 1000000 };

void tni_lock_acquire(lock *guard) {
    SRWLOCK *mutex = (SRWLOCK *)&guard->mutex;
    for (uint64_t deadline_ns = 0; !TryAcquireSRWLockExclusive(mutex);) {
        if (tni_thread_spin(&deadline_ns)) continue;
        AcquireSRWLockExclusive(mutex);
        return;
    }
}

void tni_lock_release(lock *guard) {
    ReleaseSRWLockExclusive((SRWLOCK *)&guard->mutex);
}

void tni_lock_notify(lock *guard) {
    WakeAllConditionVariable((CONDITION_VARIABLE *)&guard->changed);
}

static void wait_for_change(lock *guard, DWORD ms) {
    SleepConditionVariableSRW((CONDITION_VARIABLE *)&guard->changed, (SRWLOCK *)&guard->mutex, ms,
                              0);
}

void tni_lock_wait(lock *guard) {
    wait_for_change(guard, INFINITE);
}

void tni_lock_wait_for(lock *guard, uint64_t ns) {
    wait_for_change(guard, (DWORD)min_size(ns / MILLISECOND_NS + 1, INFINITE - 1));
}

void tni_run_once(once *flag, void (*action)(void)) {
    BOOL is_first = FALSE;
    if (!InitOnceBeginInitialize((INIT_ONCE *)flag, 0, &is_first, NULL) || !is_first) return;
    action();
    InitOnceComplete((INIT_ONCE *)flag, 0, NULL);
}

unsigned tni_thread_own_id(void) {
    return GetCurrentThreadId();
}

static bool is_in_dll;

/* A DLL's exit handlers run only after Windows has ended every other thread. */
bool tni_process_add_hooks(process_hooks wanted) {
    return is_in_dll || atexit(wanted.at_exit) == 0;
}

/* The new thread claims this to run, or its starter to give up. The starter frees it unless it gave
 * up. */
typedef struct launch {
    void *(*run)(void *);
    void *argument;
    HANDLE progress; /* a semaphore, released before `run` and after it */
    volatile LONG is_claimed;
} launch;

static bool claim_launch(launch *plan) {
    return !InterlockedExchange(&plan->is_claimed, TRUE);
}

static void abandon_launch(launch *plan) {
    if (plan->progress) CloseHandle(plan->progress);
    free(plan);
}

static DWORD WINAPI run_launched(void *shared) {
    if (!claim_launch(shared)) {
        abandon_launch(shared);
        return 0;
    }
    launch plan = *(launch *)shared;
    ReleaseSemaphore(plan.progress, 1, NULL);
    plan.run(plan.argument);
    ReleaseSemaphore(plan.progress, 1, NULL);
    return 0;
}

bool tni_thread_start(thread *started, void *(*run)(void *), void *argument) {
    launch *plan = malloc(sizeof *plan);
    if (!plan) return false;
    HANDLE progress = CreateSemaphoreW(NULL, 0, 2, NULL);
    *plan = (launch){.run = run, .argument = argument, .progress = progress};
    DWORD id = 0;
    HANDLE handle = progress ? CreateThread(NULL, 0, run_launched, plan, 0, &id) : NULL;
    if (!handle) {
        abandon_launch(plan);
        return false;
    }
    if (WaitForSingleObject(progress, LONGEST_WAIT_MS) != WAIT_OBJECT_0) {
        if (claim_launch(plan)) {
            CloseHandle(handle);
            return false;
        }
        WaitForSingleObject(progress, INFINITE);
    }
    free(plan);
    *started = (thread){id, handle, progress};
    return true;
}

/* The first wait also ends for a thread that Windows killed as the process exits. Without the
 * second, the thread could be killed later, in its last steps, with a lock of the system's held. */
void tni_thread_join(thread other) {
    HANDLE either[] = {other.progress, other.handle};
    WaitForMultipleObjects(COUNT_OF(either), either, FALSE, INFINITE);
    WaitForSingleObject(other.handle, LONGEST_WAIT_MS);
    CloseHandle(other.progress);
    CloseHandle(other.handle);
}

/* Windows wakes a thread on an idle processor if there is one. */
void tni_thread_keep_off_this_processor(thread other, int *avoided) {
    (void)other, (void)avoided;
}

void tni_thread_bring_to_this_processor(thread other, int *avoided) {
    (void)other, (void)avoided;
}

/* The hooks belong to the thread, whichever fiber added them. So fiber-local storage will not do,
 * and GCC's _Thread_local variables are freed before the hooks run. */
static once index_once = ONCE_INITIALIZER;
static DWORD hooks_index = TLS_OUT_OF_INDEXES;

static void allocate_index(void) {
    STORE(&hooks_index, TlsAlloc());
}

exit_hook *tni_exit_hooks(void) {
    DWORD index = LOAD(&hooks_index);
    if (index == TLS_OUT_OF_INDEXES) return NULL;
    DWORD last_error = GetLastError(); /* which reading a checked handle must not clear */
    exit_hook *first = TlsGetValue(index);
    SetLastError(last_error);
    return first;
}

bool tni_exit_hooks_replace(exit_hook *first) {
    run_once(&index_once, allocate_index);
    return TlsSetValue(LOAD(&hooks_index), first);
}

/* A thread may still be in the library's code after it is joined, and one that was given up on may
 * begin at any time. So the module that holds the library stays loaded for good. Pinning it takes
 * the loader's lock, and so cannot wait until a collection starts a thread. */
static void pin_module(HMODULE module) {
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                       (const void *)module, &module);
}

static void NTAPI on_loader_event(void *module, DWORD reason, void *unused) {
    (void)unused;
    if (reason == DLL_PROCESS_ATTACH) {
        is_in_dll = module != GetModuleHandleW(NULL);
        if (is_in_dll) pin_module(module);
    } else if (reason == DLL_THREAD_DETACH) {
        for (exit_hook *hook = tni_exit_hooks(); hook; hook = hook->next)
            hook->thread_is_exiting = true;
        for (exit_hook *first; (first = tni_exit_hooks());) first->on_exit(first);
    }
}

/* The loader calls the functions in the sections .CRT$XLA to .CRT$XLZ in that order, in a program
 * as in a DLL. A late letter lets the module's own thread-local destructors go first. */
__attribute__((used, section(".CRT$XLY"))) static const PIMAGE_TLS_CALLBACK loader_callback =
    on_loader_event;
