/* The scalar types of POSIX. */
#pragma once
#include <features.h>
#include <taut/size.h>
typedef __PTRDIFF_TYPE__ ssize_t;
typedef int pid_t, clockid_t, key_t;
typedef unsigned uid_t, gid_t, id_t, mode_t, useconds_t, socklen_t;
typedef long time_t, clock_t, suseconds_t, blksize_t;
typedef __UINT64_TYPE__ dev_t;
typedef __SIZE_TYPE__ nlink_t;
typedef void *timer_t;
#if _FILE_OFFSET_BITS + 0 == 64
typedef __INT64_TYPE__ off_t, blkcnt_t;
typedef __UINT64_TYPE__ ino_t;
#else
typedef long off_t, blkcnt_t;
typedef unsigned long ino_t;
#endif
