#pragma once
#include <taut/posix.h>
#include <taut/timespec.h>
struct sched_param { int sched_priority; };
int sched_yield(void), sched_get_priority_min(int), sched_get_priority_max(int);
int sched_getscheduler(pid_t), sched_setscheduler(pid_t, int, const struct sched_param *);
