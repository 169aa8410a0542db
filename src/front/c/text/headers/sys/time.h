#pragma once
#include <sys/select.h>
struct itimerval { struct timeval it_interval, it_value; };
int gettimeofday(struct timeval *, void *);
int getitimer(int, struct itimerval *), setitimer(int, const struct itimerval *, struct itimerval *);
#if __TAUT_MISC
struct timezone { int tz_minuteswest, tz_dsttime; };
#define timerisset(time) ((time)->tv_sec != 0 || (time)->tv_usec != 0)
#define timerclear(time) ((time)->tv_usec = (time)->tv_sec = 0)
#define timercmp(a, b, op) \
  ((a)->tv_sec != (b)->tv_sec ? (a)->tv_sec op (b)->tv_sec : (a)->tv_usec op (b)->tv_usec)
#define __TAUT_COMBINE(a, op, b, result) do { \
  long __micros = (a)->tv_usec op (b)->tv_usec, __carry = (__micros >= 1000000) - (__micros < 0); \
  (result)->tv_sec = (a)->tv_sec op (b)->tv_sec + __carry; \
  (result)->tv_usec = __micros - 1000000 * __carry; } while (0)
#define timeradd(a, b, result) __TAUT_COMBINE(a, +, b, result)
#define timersub(a, b, result) __TAUT_COMBINE(a, -, b, result)
#endif
