/* What every source file needs: the build's profile, compiler hints and small arithmetic.
 *
 * Internal functions with external linkage start tni_, so that a static link cannot clash with the
 * embedder's names. */
#ifndef TENURE_CORE_BASE_H
#define TENURE_CORE_BASE_H

#include <string.h>
#include <tenure.h>

/* The build chooses a profile by the files that it links: see src/meson.build. What is left for
 * these two flags is sizes, and a few lines that would not be worth a file. */
#ifdef TN_FREESTANDING
#define HOSTED 0
#define DETAIL(text) ""
#else
#define HOSTED 1
/* The part of a message that a small machine leaves out. What remains still names the cause. */
#define DETAIL(text) text
#endif

/* SPECIALISED functions are templates: callers pass constants that fold away in each copy. A build
 * for size keeps one general copy instead. */
#ifdef __OPTIMIZE_SIZE__
#define FOR_SPEED 0
#define SPECIALISED static inline
#else
#define FOR_SPEED 1
#define SPECIALISED static inline __attribute__((always_inline))
#endif

/* On Windows, GCC takes plain `printf` for a dialect that lacks %zu. */
#ifdef __clang__
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#else
#define PRINTF_LIKE(text, first) __attribute__((format(gnu_printf, text, first)))
#endif

#define NOINLINE __attribute__((noinline))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define CONTAINER_OF(pointer, type, member) \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Unless their names say otherwise, the atomic operations are relaxed: a lock, stopping the world
 * or joining a worker gives the ordering. IN_ORDER is sequentially consistent. */
#if HOSTED
typedef uint64_t tally; /* a count for the statistics; on a small machine it may wrap round */
#define LOAD(place) __atomic_load_n(place, __ATOMIC_RELAXED)
#define STORE(place, value) __atomic_store_n(place, value, __ATOMIC_RELAXED)
#define LOAD_ACQUIRE(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
#define STORE_RELEASE(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
#define TEST_AND_SET(place, bit) ((__atomic_fetch_or(place, bit, __ATOMIC_RELAXED) & (bit)) != 0)
#define LOAD_IN_ORDER(place) __atomic_load_n(place, __ATOMIC_SEQ_CST)
#define STORE_IN_ORDER(place, value) __atomic_store_n(place, value, __ATOMIC_SEQ_CST)
#define OR_IN_ORDER(place, bits) ((void)__atomic_fetch_or(place, bits, __ATOMIC_SEQ_CST))
#define TAKE_IN_ORDER(place) __atomic_exchange_n(place, 0, __ATOMIC_SEQ_CST)
#define FETCH_ADD(place, value) __atomic_fetch_add(place, value, __ATOMIC_RELAXED)
#define COMPARE_SWAP(place, expected, value) \
    __atomic_compare_exchange_n(place, expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED)
#else
typedef uint32_t tally;
#define LOAD(place) (*(place))
#define STORE(place, value) ((void)(*(place) = (value)))
#define TEST_AND_SET(place, bit) (*(place) & (bit) ? true : (*(place) |= (bit), false))
#define LOAD_ACQUIRE LOAD
#define STORE_RELEASE STORE
#define LOAD_IN_ORDER LOAD
#define STORE_IN_ORDER STORE
#define OR_IN_ORDER(place, bits) ((void)(*(place) |= (bits)))
#define TAKE_IN_ORDER(place) take_word(place)
#define FETCH_ADD(place, value) ((*(place) += (value)) - (value))
#define COMPARE_SWAP(place, expected, value) \
    (*(place) == *(expected) ? (*(place) = (value), true) : (*(expected) = *(place), false))
#endif

/* The first byte that is set in [index, end), or `end`. */
static inline size_t next_set_byte(const unsigned char *bytes, size_t index, size_t end) {
    for (uint64_t eight; index + sizeof eight <= end; index += sizeof eight) {
        memcpy(&eight, bytes + index, sizeof eight);
        if (eight) return index + (size_t)__builtin_ctzll(eight) / 8;
    }
    while (index < end && !bytes[index]) index++;
    return index;
}

static inline tn_word take_word(tn_word *place) {
    tn_word taken = *place;
    *place = 0;
    return taken;
}

#define KIB ((size_t)1024)
#define MIB (KIB * KIB)
#define PAGE_BYTES ((size_t)1 << TN_PAGE_SHIFT)
#define WORD_BITS (8 * sizeof(tn_word))

typedef tn_impl_slot slot;

/* The empty statement keeps GCC from deleting a loop that does nothing but prefetch. */
SPECIALISED void prefetch(const void *address) {
    if (!FOR_SPEED) return;
    __builtin_prefetch(address);
    __asm__ volatile("");
}

/* For a line that another core may hold, so that it crosses over once and not twice. Compilers use
 * this instruction on x86 only if told that the processor has it; one that does not ignores it. */
SPECIALISED void prefetch_for_writing(const void *address) {
#ifdef __x86_64__
    __asm__ volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

SPECIALISED void prefetch_bytes(tn_word start, size_t size) {
    for (size_t at = 0; at < size; at += 64) prefetch((void *)(start + at));
}

typedef struct address_range {
    tn_word base;
    tn_word size;
} address_range;

#define ANY_ADDRESS ((address_range){1, UINTPTR_MAX})

static inline bool range_contains(address_range range, tn_word address) {
    return address - range.base < range.size;
}

static inline tn_word range_end(address_range range) {
    return range.base + range.size;
}

static inline size_t min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b) {
    return a > b ? a : b;
}

/* The least range that covers both. */
static inline address_range range_join(address_range a, address_range b) {
    if (!a.size || !b.size) return a.size ? a : b;
    tn_word base = min_size(a.base, b.base);
    return (address_range){base, max_size(a.base + a.size, b.base + b.size) - base};
}

static inline size_t clamp_size(size_t value, size_t low, size_t high) {
    return min_size(max_size(value, low), high);
}

static inline size_t saturating_add(size_t a, size_t b) {
    return a + b < a ? SIZE_MAX : a + b;
}

static inline size_t saturating_sub(size_t a, size_t b) {
    return a > b ? a - b : 0;
}

static inline size_t align_down(size_t value, size_t power_of_two) {
    return value & ~(power_of_two - 1);
}

static inline size_t align_up(size_t value, size_t power_of_two) {
    return align_down(value + power_of_two - 1, power_of_two);
}

/* `value` is not 0. */
static inline size_t lowest_bit(tn_word value) {
    return (unsigned)(sizeof value > sizeof(long) ? __builtin_ctzll(value)
                                                  : __builtin_ctzl((unsigned long)value));
}

/* The processor's own instruction for this may be missing, and the compiler's fallback is a call.
 */
static inline size_t count_bits(tn_word value) {
    const tn_word each_byte = ~(tn_word)0 / 255;
    value -= value >> 1 & each_byte * 0x55;
    value = (value & each_byte * 0x33) + (value >> 2 & each_byte * 0x33);
    return ((value + (value >> 4)) & each_byte * 0x0f) * each_byte >> (WORD_BITS - 8);
}

/* `value` is not 0. */
static inline unsigned floor_log2(size_t value) {
    return (unsigned)WORD_BITS - 1 -
           (unsigned)(sizeof value > sizeof(long) ? __builtin_clzll(value)
                                                  : __builtin_clzl((unsigned long)value));
}

#endif
