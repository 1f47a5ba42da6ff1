/* What the interpreter needs from Windows. Files hold bytes as they are, as on other systems. */
#include "os.h"

#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <stdlib.h>
#include <windows.h>

#include <psapi.h>

enum { LONGEST_PATH = 32768 };

static char *to_utf8(const wchar_t *wide) {
    int size = WideCharToMultiByte(CP_UTF8, 0, wide, -1, NULL, 0, NULL, NULL);
    char *text = size ? malloc((size_t)size) : NULL;
    if (text) WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, size, NULL, NULL);
    return text;
}

/* The result lasts until the next call. A path that is too long gives one that names no file. */
static const wchar_t *wide_path(const char *path) {
    static wchar_t wide[LONGEST_PATH];
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, LONGEST_PATH) ? wide : L"";
}

/* The arguments of main are in the system's code page, which lacks most characters. */
char **os_start(char **arguments) {
    static char **converted;
    (void)arguments;
    for (int descriptor = 0; descriptor <= 2; descriptor++) _setmode(descriptor, _O_BINARY);
    int count = 0;
    wchar_t **wide = CommandLineToArgvW(GetCommandLineW(), &count);
    converted = wide ? calloc((size_t)count + 1, sizeof *converted) : NULL;
    bool complete = converted != NULL;
    for (int i = 0; complete && i < count; i++) complete = (converted[i] = to_utf8(wide[i]));
    LocalFree(wide);
    if (!complete) errno = ENOMEM;
    return complete ? converted : NULL;
}

double seconds_now(void) {
    LARGE_INTEGER counter;
    LARGE_INTEGER frequency;
    QueryPerformanceCounter(&counter);
    QueryPerformanceFrequency(&frequency);
    return (double)counter.QuadPart / (double)frequency.QuadPart;
}

double os_seconds_since_1970(void) {
    const double seconds_from_1601 = 11644473600;
    FILETIME now;
    GetSystemTimeAsFileTime(&now);
    return (double)((uint64_t)now.dwHighDateTime << 32 | now.dwLowDateTime) / 1e7 -
           seconds_from_1601;
}

uint64_t os_peak_resident_bytes(void) {
    PROCESS_MEMORY_COUNTERS counters = {0};
    GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters);
    return counters.PeakWorkingSetSize;
}

FILE *os_open(const char *path, bool is_input) {
    return _wfopen(wide_path(path), is_input ? L"rb" : L"wb");
}

bool os_file_exists(const char *path) {
    return _waccess(wide_path(path), 0) == 0;
}

bool os_delete(const char *path) {
    return _wunlink(wide_path(path)) == 0;
}

int os_get_byte(FILE *file) {
    return getc(file);
}

void os_put_byte(FILE *file, char byte) {
    (void)putc(byte, file);
}
