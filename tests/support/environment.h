/* Where the tests run, and how much they can afford there. */
#ifndef SUPPORT_ENVIRONMENT_H
#define SUPPORT_ENVIRONMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef __has_feature
#define __has_feature(feature) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define UNDER_ASAN 1
#else
#define UNDER_ASAN 0
#endif
#if defined(__SANITIZE_THREAD__) || __has_feature(thread_sanitizer)
#define UNDER_TSAN 1
#else
#define UNDER_TSAN 0
#endif
enum { UNDER_SANITIZER = UNDER_ASAN + UNDER_TSAN };

#if defined(__wasm__)
enum { HAS_THREADS = 0, HAS_READABLE_STACKS = 0, HAS_FORK = 0, CAN_DISCARD_PAGES = 0 };
#elif defined(_WIN32)
enum { HAS_THREADS = 1, HAS_READABLE_STACKS = 1, HAS_FORK = 0, CAN_DISCARD_PAGES = 1 };
#else
enum { HAS_THREADS = 1, HAS_READABLE_STACKS = 1, HAS_FORK = 1, CAN_DISCARD_PAGES = 1 };
#endif

#define NOINLINE __attribute__((noinline))

bool under_valgrind(void);
unsigned valgrind_error_count(void);

/* Whether a sanitizer, Valgrind or TENURE_TEST_LIGHT=1 asks for less work. */
bool light_run(void);
size_t scaled(size_t full, size_t light);

/* A number from /proc/self/status, such as "VmRSS" (in KiB) or "Threads". */
size_t process_status(const char *field);
size_t resident_bytes(void);

/* Destroys what returned calls left on the C stack. */
void overwrite_dead_stack(void);

enum { RANDOM_SEED = 2718281 };
/* The next number below `bound` in the sequence that `state` holds. Start it at RANDOM_SEED. */
size_t random_below(uint64_t *state, size_t bound);
/* The numbers below `count` in a random order. The caller frees them. */
size_t *shuffled_indices(size_t count);

#endif
