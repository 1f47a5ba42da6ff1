/* Windows's clock, processors, files and fatal errors. */
#include <errno.h>
#include <stdlib.h>

#include "platform/file.h"
#include "platform/os.h"
#include "platform/win32.h"

uint64_t tni_os_now_ns(void) {
    const uint64_t second_ns = 1000000000U;
    LARGE_INTEGER counter;
    LARGE_INTEGER frequency;
    QueryPerformanceCounter(&counter);
    QueryPerformanceFrequency(&frequency);
    uint64_t ticks = (uint64_t)counter.QuadPart;
    uint64_t per_second = (uint64_t)frequency.QuadPart;
    return ticks / per_second * second_ns + ticks % per_second * second_ns / per_second;
}

/* A job's cap is a share of the whole machine, in hundredths of a percent. */
static size_t processors_of_job(size_t in_machine) {
    const DWORD capped = JOB_OBJECT_CPU_RATE_CONTROL_ENABLE | JOB_OBJECT_CPU_RATE_CONTROL_HARD_CAP;
    JOBOBJECT_CPU_RATE_CONTROL_INFORMATION job = {0};
    if (!QueryInformationJobObject(NULL, JobObjectCpuRateControlInformation, &job, sizeof job,
                                   NULL) ||
        (job.ControlFlags & capped) != capped)
        return in_machine;
    return in_machine * job.CpuRate / 10000;
}

size_t tni_os_processor_count(void) {
    size_t count = processors_of_job(GetActiveProcessorCount(ALL_PROCESSOR_GROUPS));
    DWORD_PTR allowed = 0; /* stays 0 for a process that spans groups of processors */
    DWORD_PTR in_group = 0;
    if (GetProcessAffinityMask(GetCurrentProcess(), &allowed, &in_group) && allowed)
        count = min_size(count, count_bits(allowed));
    return max_size(count, 1);
}

/* fopen would read the path in the system's code page. */
FILE *tni_file_create(const char *path) {
    int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, NULL, 0);
    wchar_t *wide = length ? calloc((size_t)length, sizeof *wide) : NULL;
    if (!wide) {
        errno = length ? ENOMEM : EILSEQ;
        return NULL;
    }
    MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, length);
    FILE *file = _wfopen(wide, L"wbN");
    int cause = errno;
    free(wide);
    errno = cause;
    return file;
}

/* Standard error is buffered here when it is a pipe or a file. */
void tni_os_abort(const char *message) {
    if (message) (void)fprintf(stderr, "tenure: %s\n", message);
    (void)fflush(stderr);
    abort();
}
