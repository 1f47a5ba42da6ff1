/* What the inline functions need beyond ISO C, in the words of each compiler. */
#ifndef TENURE_COMPILER_H
#define TENURE_COMPILER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* On Windows one declaration serves the DLL and the static library: a function can be imported
 * without being marked, and the linker is told which to export. */
#ifdef _WIN32
#define TN_IMPL_API
#else
#define TN_IMPL_API __attribute__((visibility("default")))
#endif

#if defined(__GNUC__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__

/* See aliases.h. GCC would call a clone without its alias, and without optimisation it would emit
 * every function that has one. */
#if defined(__clang__)
#define TN_IMPL_INLINE static inline __attribute__((always_inline, unused))
#elif defined(__OPTIMIZE__)
#define TN_IMPL_INLINE static inline __attribute__((always_inline, noclone, unused))
#else
#define TN_IMPL_INLINE static inline __attribute__((unused))
#endif
#define TN_IMPL_MAY_ALIAS __attribute__((may_alias))
#define TN_IMPL_ALIGN8 __attribute__((aligned(8)))
#define TN_IMPL_SIZE_OF(value) sizeof(__typeof__(value))
#define TN_IMPL_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define TN_IMPL_UNREACHABLE() __builtin_unreachable()
#define TN_IMPL_WILL_WRITE(address) __builtin_prefetch(address, 1)
#define TN_IMPL_MEMSET __builtin_memset
#define TN_IMPL_LOWEST_BIT(word) (unsigned)__builtin_ctzll(word)
#define TN_IMPL_MUL_OVERFLOWS __builtin_mul_overflow
#define TN_IMPL_ADD_OVERFLOWS __builtin_add_overflow
#define TN_IMPL_LOAD(type, place) __atomic_load_n(place, __ATOMIC_RELAXED)
#define TN_IMPL_STORE(type, place, value) __atomic_store_n(place, value, __ATOMIC_RELAXED)

#elif defined(_MSC_VER) && defined(_WIN64)

#include <intrin.h>
#include <string.h>

#define TN_IMPL_INLINE static __forceinline
#define TN_IMPL_MAY_ALIAS /* MSVC lets any two types alias */
#define TN_IMPL_ALIGN8 __declspec(align(8))
#define TN_IMPL_SIZE_OF(value) sizeof(value)
#define TN_IMPL_UNLIKELY(condition) (condition)
#define TN_IMPL_UNREACHABLE() __assume(0)
#ifdef _M_X64
#define TN_IMPL_WILL_WRITE(address) _mm_prefetch(address, _MM_HINT_T0)
#else
#define TN_IMPL_WILL_WRITE(address) ((void)(address))
#endif
#define TN_IMPL_MEMSET memset
#define TN_IMPL_LOWEST_BIT tn_impl_lowest_bit
#define TN_IMPL_MUL_OVERFLOWS tn_impl_mul_overflows
#define TN_IMPL_ADD_OVERFLOWS tn_impl_add_overflows

/* An aligned volatile access of at most a word is one instruction that is never repeated or left
 * out. That is all that a relaxed atomic one promises, so either /volatile setting will do. */
#define TN_IMPL_LOAD(type, place) (*(const volatile type *)(place))
#define TN_IMPL_STORE(type, place, value) ((void)(*(volatile type *)(place) = (value)))

TN_IMPL_INLINE unsigned tn_impl_lowest_bit(uint64_t word) {
    unsigned long index = 0;
    _BitScanForward64(&index, word);
    return (unsigned)index;
}

TN_IMPL_INLINE bool tn_impl_mul_overflows(size_t a, size_t b, size_t *product) {
    *product = a * b;
    return b != 0 && a > SIZE_MAX / b;
}

TN_IMPL_INLINE bool tn_impl_add_overflows(size_t a, size_t b, size_t *sum) {
    *sum = a + b;
    return *sum < a;
}

#else
#error "Tenure needs GCC or Clang on a little-endian target, or MSVC on a 64-bit one"
#endif

#endif
