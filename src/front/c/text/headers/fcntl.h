#pragma once
#include <taut/posix.h>
struct flock { short l_type, l_whence; off_t l_start, l_len; pid_t l_pid; };
int open(const char *, int, ...), creat(const char *, mode_t), fcntl(int, int, ...);
#if __TAUT_POSIX
int openat(int, const char *, int, ...);
#endif
