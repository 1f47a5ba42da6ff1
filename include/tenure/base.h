/* Types and constants that every other header needs. */
#ifndef TENURE_BASE_H
#define TENURE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "compiler.h"

#define TN_VERSION_MAJOR 0
#define TN_VERSION_MINOR 2
#define TN_VERSION_PATCH 0

/* The freestanding build defines TN_FREESTANDING for itself and, through pkg-config or Meson, for
 * its users. Objects above TN_SMALL_MAX bytes are large, and are not allocated inline. */
#ifdef TN_FREESTANDING
#define TN_PAGE_SHIFT 10
#define TN_CARD_SHIFT 7
#define TN_SMALL_MAX 480
#define TN_PATH_SIZE 1
#define TN_IMPL_BLOCK_SIZE 128
#define TN_IMPL_PREFETCH 0
#define TN_IMPL_CELL_MAX 0
#else
#define TN_PAGE_SHIFT 14
#define TN_CARD_SHIFT 9
#define TN_SMALL_MAX 8128
#define TN_PATH_SIZE 512
#define TN_IMPL_BLOCK_SIZE 2048
#define TN_IMPL_PREFETCH 2048
#define TN_IMPL_CELL_MAX 128
#endif

/* Identifies all that the inline functions assume. Creation refuses a library that is too old. */
#define TN_IMPL_ABI (2U << 16 | TN_PAGE_SHIFT << 8 | TN_CARD_SHIFT)

#ifdef __cplusplus
#define TN_IMPL_BEGIN_DECLS extern "C" {
#define TN_IMPL_END_DECLS }
#else
#define TN_IMPL_BEGIN_DECLS
#define TN_IMPL_END_DECLS
#endif

/* A public function that is inline in C. The library defines this to export it as a symbol too. */
#ifndef TN_IMPL_PUBLIC
#define TN_IMPL_PUBLIC TN_IMPL_INLINE
#if defined(__GNUC__) && !defined(__clang__) && !defined(__APPLE__) && defined(__OPTIMIZE__)
#define TN_IMPL_NEEDS_ALIASES
#endif
#endif

TN_IMPL_BEGIN_DECLS

typedef struct tn_heap tn_heap;

/* A slot's contents as an integer. A slot may be declared with any type of this size. */
typedef uintptr_t tn_word;
typedef tn_word TN_IMPL_MAY_ALIAS tn_impl_slot;

/* Up to a word's worth of cells of one size in the old generation, with a bit for each free one. */
typedef struct TN_IMPL_MAY_ALIAS tn_impl_cells {
    tn_word free;
    char *first;
    tn_word unused[2];
} tn_impl_cells;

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
    tn_word reference_bits;  /* turn an address into a reference */
    tn_impl_cells *cells[2]; /* by size, from 16 bytes up: for any layout, and for plain bytes */
    tn_word cell_bytes;      /* allocated in those */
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
