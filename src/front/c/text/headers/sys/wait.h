#pragma once
#include <taut/posix.h>
#include <taut/status.h>
#if __TAUT_POSIX
#include <signal.h>
#endif
pid_t wait(int *), waitpid(pid_t, int *, int);
