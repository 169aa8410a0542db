/* Enough to read a program: threads are refused where they are used. */
#pragma once
#include <time.h>
#define thread_local _Thread_local
#define ONCE_FLAG_INIT { 0 }
typedef unsigned long thrd_t;
typedef unsigned tss_t;
typedef struct { int __data; } once_flag;
typedef union { char __size[sizeof(long) == 8 ? 40 : 24]; long __align; } mtx_t;
typedef union { char __size[48]; long long __align; } cnd_t;
typedef int (*thrd_start_t)(void *);
typedef void (*tss_dtor_t)(void *);
enum { thrd_success, thrd_busy, thrd_error, thrd_nomem, thrd_timedout };
enum { mtx_plain, mtx_recursive, mtx_timed };

int thrd_create(thrd_t *, thrd_start_t, void *), thrd_equal(thrd_t, thrd_t), thrd_detach(thrd_t);
int thrd_join(thrd_t, int *), thrd_sleep(const struct timespec *, struct timespec *);
thrd_t thrd_current(void);
void thrd_exit(int), thrd_yield(void), call_once(once_flag *, void (*)(void));
int mtx_init(mtx_t *, int), mtx_lock(mtx_t *), mtx_trylock(mtx_t *), mtx_unlock(mtx_t *);
int mtx_timedlock(mtx_t *, const struct timespec *);
int cnd_init(cnd_t *), cnd_signal(cnd_t *), cnd_broadcast(cnd_t *), cnd_wait(cnd_t *, mtx_t *);
int cnd_timedwait(cnd_t *, mtx_t *, const struct timespec *);
int tss_create(tss_t *, tss_dtor_t), tss_set(tss_t, void *);
void *tss_get(tss_t), mtx_destroy(mtx_t *), cnd_destroy(cnd_t *), tss_delete(tss_t);
