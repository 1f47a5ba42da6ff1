/* Files that the library writes. */
#ifndef TENURE_PLATFORM_FILE_H
#define TENURE_PLATFORM_FILE_H

#include <stdio.h>

/* Opens an empty file that takes bytes as they are, and that other programs do not inherit. The
 * path is UTF-8. NULL, with errno, if it fails. */
FILE *tni_file_create(const char *path);

#endif
