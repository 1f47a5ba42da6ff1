/* Tells AddressSanitizer and Valgrind which heap memory is dead. Both are detected at run time, so
 * an ordinary build of the library works with a sanitized program. Only ELF can leave a symbol
 * undefined for that; elsewhere the library must be built with AddressSanitizer too. */
#ifndef TENURE_PLATFORM_SANITIZER_H
#define TENURE_PLATFORM_SANITIZER_H

#include "core/base.h"

#if HOSTED && __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#else
#define RUNNING_ON_VALGRIND 0
#define VALGRIND_MAKE_MEM_NOACCESS(start, size) 0
#define VALGRIND_MAKE_MEM_UNDEFINED(start, size) 0
#define VALGRIND_MAKE_MEM_DEFINED(start, size) 0
#define VALGRIND_DISABLE_ERROR_REPORTING
#define VALGRIND_ENABLE_ERROR_REPORTING
#endif

/* For code that reads whole C stacks, red zones and other threads' frames included. */
#define UNSANITIZED __attribute__((no_sanitize("address", "thread")))

/* For the background marker. The program stores to slots with plain instructions, which are
 * compiled into it. docs/architecture.md says why any value that this returns is safe. */
UNSANITIZED static inline tn_word load_racing_word(const slot *place) {
    return *(const volatile slot *)place;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): ASan's own names */
#if defined(__ELF__)
#define ASAN_IMPORT __attribute__((weak, visibility("default")))
#define ASAN_IS_LINKED (__asan_poison_memory_region != NULL)
#elif defined(__SANITIZE_ADDRESS__)
#define ASAN_IMPORT
#define ASAN_IS_LINKED true
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define ASAN_IMPORT
#define ASAN_IS_LINKED true
#endif
#endif

#ifdef ASAN_IMPORT
ASAN_IMPORT void __asan_poison_memory_region(const volatile void *start, size_t size);
ASAN_IMPORT void __asan_unpoison_memory_region(const volatile void *start, size_t size);
ASAN_IMPORT void *__asan_get_current_fake_stack(void);
ASAN_IMPORT void *__asan_addr_is_in_fake_stack(void *stack, void *address, void **begin,
                                               void **end);
#else
#define ASAN_IS_LINKED false
#define __asan_poison_memory_region(start, size) ((void)0)
#define __asan_unpoison_memory_region(start, size) ((void)0)
#define __asan_get_current_fake_stack() NULL
#define __asan_addr_is_in_fake_stack(stack, address, begin, end) ((void)(stack), (address))
#endif
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static inline bool sanitizer_has_asan(void) {
    return HOSTED && ASAN_IS_LINKED;
}

static inline bool sanitizer_is_watching(void) {
    return sanitizer_has_asan() || RUNNING_ON_VALGRIND;
}

static inline void sanitizer_forbid(void *start, size_t size) {
    (void)start, (void)size;
    if (sanitizer_has_asan()) __asan_poison_memory_region(start, size);
    (void)VALGRIND_MAKE_MEM_NOACCESS(start, size);
}

static inline void sanitizer_allow(void *start, size_t size) {
    (void)start, (void)size;
    if (sanitizer_has_asan()) __asan_unpoison_memory_region(start, size);
    (void)VALGRIND_MAKE_MEM_UNDEFINED(start, size);
}

static inline void sanitizer_treat_as_initialised(void *start, size_t size) {
    (void)start, (void)size;
    (void)VALGRIND_MAKE_MEM_DEFINED(start, size);
}

/* Valgrind objects to reading below a thread's stack pointer. */
static inline void sanitizer_look_away(void) {
    VALGRIND_DISABLE_ERROR_REPORTING;
}

static inline void sanitizer_look_again(void) {
    VALGRIND_ENABLE_ERROR_REPORTING;
}

/* ASan may keep a thread's locals in "fake" frames off its stack. NULL if it does not. */
static inline void *sanitizer_fake_stack(void) {
    return sanitizer_has_asan() ? __asan_get_current_fake_stack() : NULL;
}

/* The live fake frame that `word` points into; empty if none. */
static inline address_range sanitizer_fake_frame(void *fake_stack, tn_word word) {
    void *begin = NULL;
    void *end = NULL;
    if (!sanitizer_has_asan() ||
        !__asan_addr_is_in_fake_stack(fake_stack, (void *)word, &begin, &end))
        return (address_range){0, 0};
    return (address_range){(tn_word)begin, (tn_word)end - (tn_word)begin};
}

#endif
