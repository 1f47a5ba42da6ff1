/* The Win32 API, as of Windows 8. Only the windows files of this folder include it. */
#ifndef TENURE_PLATFORM_WIN32_H
#define TENURE_PLATFORM_WIN32_H

#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#include <windows.h>

#if _WIN32_WINNT < 0x0602
#error "Tenure needs Windows 8 or later: define _WIN32_WINNT as 0x0602 or more"
#endif

#endif
