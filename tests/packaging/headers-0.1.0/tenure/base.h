/* Types and constants that every other header needs. */
#ifndef TENURE_BASE_H
#define TENURE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if !defined(__GNUC__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Tenure needs GCC or Clang, and a little-endian target"
#endif

#define TN_VERSION_MAJOR 0
#define TN_VERSION_MINOR 1
#define TN_VERSION_PATCH 0

/* The freestanding build defines TN_FREESTANDING for itself and, through pkg-config or Meson, for
 * its users. Objects above TN_SMALL_MAX bytes are large: they take whole pages when old. */
#ifdef TN_FREESTANDING
#define TN_PAGE_SHIFT 10
#define TN_CARD_SHIFT 7
#define TN_SMALL_MAX 480
#define TN_PATH_SIZE 1
#define TN_IMPL_BLOCK_SIZE 128
#define TN_IMPL_PREFETCH 0
#else
#define TN_PAGE_SHIFT 14
#define TN_CARD_SHIFT 9
#define TN_SMALL_MAX 8128
#define TN_PATH_SIZE 512
#define TN_IMPL_BLOCK_SIZE 2048
#define TN_IMPL_PREFETCH 2048
#endif

/* Identifies all that the inline functions assume. Creation refuses a library that differs. */
#define TN_IMPL_ABI (1U << 16 | TN_PAGE_SHIFT << 8 | TN_CARD_SHIFT)

#ifdef __cplusplus
#define TN_IMPL_BEGIN_DECLS extern "C" {
#define TN_IMPL_END_DECLS }
#else
#define TN_IMPL_BEGIN_DECLS
#define TN_IMPL_END_DECLS
#endif

#define TN_IMPL_API __attribute__((visibility("default")))
#define TN_IMPL_INLINE static inline __attribute__((always_inline, unused))
#define TN_IMPL_MAY_ALIAS __attribute__((may_alias))
#define TN_IMPL_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

TN_IMPL_BEGIN_DECLS

typedef struct tn_heap tn_heap;

/* A slot's contents as an integer. A slot may be declared with any type of this size. */
typedef uintptr_t tn_word;
typedef tn_word TN_IMPL_MAY_ALIAS tn_impl_slot;

/* One thread's access to one heap. Only the library creates these. The fields belong to the inline
 * functions and to compiled code that follows docs/compilers.md; any call that moves may change
 * them. */
typedef struct tn_mutator {
    char *alloc_top;
    char *alloc_limit;
    tn_word *root_top;
    tn_word young_base;
    tn_word young_size;
    tn_word address_mask;
    tn_word filter_base;
    tn_word filter_size;
    tn_word poll;
} tn_mutator;

typedef enum tn_status {
    TN_OK,
    TN_ERROR_INVALID, /* a bad option, binding or argument */
    TN_ERROR_MEMORY,
    TN_ERROR_IO,
    TN_ERROR_CORRUPT /* the verifier found a broken invariant */
} tn_status;

/* Calls that can fail for more than one reason fill one of these when they fail. Passing NULL
 * discards the reason. */
typedef struct tn_error {
    tn_status status;
    char message[252];
} tn_error;

TN_IMPL_END_DECLS
#endif
