/* Objects that only the library looks into, by their sizes under LP64 and under ILP32. */
#pragma once
#define __TAUT_OPAQUE(lp64, ilp32) union { char __size[sizeof(long) == 8 ? lp64 : ilp32]; long __align; }
typedef unsigned long pthread_t;
typedef unsigned pthread_key_t;
typedef int pthread_once_t;
typedef volatile int pthread_spinlock_t;
typedef __TAUT_OPAQUE(56, 36) pthread_attr_t;
typedef __TAUT_OPAQUE(40, 24) pthread_mutex_t;
typedef __TAUT_OPAQUE(48, 48) pthread_cond_t;
typedef __TAUT_OPAQUE(56, 32) pthread_rwlock_t;
typedef __TAUT_OPAQUE(8, 8) pthread_rwlockattr_t;
typedef __TAUT_OPAQUE(32, 20) pthread_barrier_t;
typedef struct { int __bits; } pthread_mutexattr_t, pthread_condattr_t, pthread_barrierattr_t;
