/* In a program with one thread, an atomic operation is a plain one. */
#pragma once
typedef enum {
  memory_order_relaxed, memory_order_consume, memory_order_acquire,
  memory_order_release, memory_order_acq_rel, memory_order_seq_cst
} memory_order;

#define __TAUT_ATOMIC(name, T) typedef _Atomic T atomic_##name;
#define __TAUT_ATOMICS(name, NAME) \
  __TAUT_ATOMIC(int##name##_t, __INT##NAME##_TYPE__) __TAUT_ATOMIC(uint##name##_t, __UINT##NAME##_TYPE__)
__TAUT_ATOMIC(bool, _Bool) __TAUT_ATOMIC(char, char)
__TAUT_ATOMIC(schar, signed char) __TAUT_ATOMIC(uchar, unsigned char)
__TAUT_ATOMIC(short, short) __TAUT_ATOMIC(ushort, unsigned short)
__TAUT_ATOMIC(int, int) __TAUT_ATOMIC(uint, unsigned)
__TAUT_ATOMIC(long, long) __TAUT_ATOMIC(ulong, unsigned long)
__TAUT_ATOMIC(llong, long long) __TAUT_ATOMIC(ullong, unsigned long long)
__TAUT_ATOMIC(char16_t, __CHAR16_TYPE__) __TAUT_ATOMIC(char32_t, __CHAR32_TYPE__)
__TAUT_ATOMIC(wchar_t, __WCHAR_TYPE__) __TAUT_ATOMIC(size_t, __SIZE_TYPE__)
__TAUT_ATOMIC(ptrdiff_t, __PTRDIFF_TYPE__)
__TAUT_ATOMICS(ptr, PTR) __TAUT_ATOMICS(max, MAX)
__TAUT_ATOMICS(_least8, _LEAST8) __TAUT_ATOMICS(_least16, _LEAST16)
__TAUT_ATOMICS(_least32, _LEAST32) __TAUT_ATOMICS(_least64, _LEAST64)
__TAUT_ATOMICS(_fast8, _FAST8) __TAUT_ATOMICS(_fast16, _FAST16)
__TAUT_ATOMICS(_fast32, _FAST32) __TAUT_ATOMICS(_fast64, _FAST64)
typedef struct { _Bool __val; } atomic_flag;

#define ATOMIC_VAR_INIT(value) (value)
#define ATOMIC_FLAG_INIT { 0 }
#define kill_dependency(value) (value)
#define atomic_thread_fence(order) ((void)(order))
#define atomic_signal_fence(order) ((void)(order))
#define atomic_is_lock_free(object) ((void)(object), (_Bool)(sizeof *(object) <= 8))

#define atomic_load(object) ((void)0, *(object))
#define atomic_store(object, value) ((void)(*(object) = (value)))
#define atomic_init atomic_store
/* Stores `new`, which may use `__old` and `__operand`, and gives the old value. */
#define __TAUT_FETCH(object, operand, new) ({ \
  __auto_type __object = (object); __auto_type __operand = (operand); \
  __auto_type __old = *__object; *__object = (__typeof__(__old))(new); __old; })
#define atomic_exchange(object, value) __TAUT_FETCH(object, value, __operand)
#define atomic_fetch_or(object, value) __TAUT_FETCH(object, value, __old | __operand)
#define atomic_fetch_xor(object, value) __TAUT_FETCH(object, value, __old ^ __operand)
#define atomic_fetch_and(object, value) __TAUT_FETCH(object, value, __old & __operand)
/* These wrap, and as in GCC they move a pointer by bytes. */
#define atomic_fetch_add(object, value) __TAUT_FETCH(object, value, (__UINT64_TYPE__)__old + __operand)
#define atomic_fetch_sub(object, value) __TAUT_FETCH(object, value, (__UINT64_TYPE__)__old - __operand)
/* On x86 the weak form does not fail without cause either. */
#define atomic_compare_exchange_strong(object, expected, value) ({ \
  __auto_type __object = (object); __auto_type __expected = (expected); __auto_type __new = (value); \
  __auto_type __old = *__object; _Bool __same = __old == *__expected; \
  if (__same) *__object = __new; else *__expected = __old; \
  __same; })
#define atomic_compare_exchange_weak atomic_compare_exchange_strong
#define atomic_flag_test_and_set(flag) atomic_exchange(&(flag)->__val, 1)
#define atomic_flag_clear(flag) atomic_store(&(flag)->__val, 0)

#define atomic_load_explicit(object, order) ((void)(order), atomic_load(object))
#define atomic_store_explicit(object, value, order) ((void)(order), atomic_store(object, value))
#define atomic_exchange_explicit(object, value, order) ((void)(order), atomic_exchange(object, value))
#define atomic_fetch_or_explicit(object, value, order) ((void)(order), atomic_fetch_or(object, value))
#define atomic_fetch_xor_explicit(object, value, order) ((void)(order), atomic_fetch_xor(object, value))
#define atomic_fetch_and_explicit(object, value, order) ((void)(order), atomic_fetch_and(object, value))
#define atomic_fetch_add_explicit(object, value, order) ((void)(order), atomic_fetch_add(object, value))
#define atomic_fetch_sub_explicit(object, value, order) ((void)(order), atomic_fetch_sub(object, value))
#define atomic_compare_exchange_strong_explicit(object, expected, value, success, failure) \
  ((void)(success), (void)(failure), atomic_compare_exchange_strong(object, expected, value))
#define atomic_compare_exchange_weak_explicit atomic_compare_exchange_strong_explicit
#define atomic_flag_test_and_set_explicit(flag, order) ((void)(order), atomic_flag_test_and_set(flag))
#define atomic_flag_clear_explicit(flag, order) ((void)(order), atomic_flag_clear(flag))
