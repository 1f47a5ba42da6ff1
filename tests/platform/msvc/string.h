/* All that the public headers need from Microsoft's C library, which is not at hand. */
#include <stddef.h>

#ifdef __cplusplus
extern "C"
#endif
    void *
    memset(void *start, int byte, size_t size);
