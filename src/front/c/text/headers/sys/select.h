#pragma once
#include <features.h>
#include <taut/sigset.h>
#include <taut/timespec.h>
#include <taut/timeval.h>
typedef long fd_mask;
typedef struct { fd_mask fds_bits[128 / sizeof(long)]; } fd_set;
#define __TAUT_WORD(fd, set) (set)->fds_bits[(fd) / (8 * (int)sizeof(long))]
#define __TAUT_BIT(fd) ((fd_mask)(1UL << (fd) % (8 * (int)sizeof(long))))
#define FD_ZERO(set) ((void)(*(set) = (fd_set){ { 0 } }))
#define FD_SET(fd, set) ((void)(__TAUT_WORD(fd, set) |= __TAUT_BIT(fd)))
#define FD_CLR(fd, set) ((void)(__TAUT_WORD(fd, set) &= ~__TAUT_BIT(fd)))
#define FD_ISSET(fd, set) ((__TAUT_WORD(fd, set) & __TAUT_BIT(fd)) != 0)
int select(int, fd_set *, fd_set *, fd_set *, struct timeval *);
