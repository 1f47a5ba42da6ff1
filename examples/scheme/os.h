/* What posix.c and windows.c each provide. Paths are UTF-8, and a call that fails sets errno. */
#ifndef SCHEME_OS_H
#define SCHEME_OS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

char **os_start(char **arguments); /* gives them back as UTF-8, or NULL */
double seconds_now(void);
double os_seconds_since_1970(void);
uint64_t os_peak_resident_bytes(void);
FILE *os_open(const char *path, bool is_input);
bool os_file_exists(const char *path);
bool os_delete(const char *path);
int os_get_byte(FILE *file);
void os_put_byte(FILE *file, char byte);

#endif
