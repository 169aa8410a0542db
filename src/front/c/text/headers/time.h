#pragma once
#include <features.h>
#include <taut/size.h>
#include <taut/timespec.h>
typedef long clock_t;
struct tm {
  int tm_sec, tm_min, tm_hour, tm_mday, tm_mon, tm_year, tm_wday, tm_yday, tm_isdst;
  long tm_gmtoff;
  const char *tm_zone;
};
clock_t clock(void);
time_t time(time_t *), mktime(struct tm *);
double difftime(time_t, time_t);
int timespec_get(struct timespec *, int);
char *asctime(const struct tm *), *ctime(const time_t *);
struct tm *gmtime(const time_t *), *localtime(const time_t *);
size_t strftime(char *, size_t, const char *, const struct tm *);

#if __TAUT_POSIX
#include <taut/posix.h>
struct itimerspec { struct timespec it_interval, it_value; };
extern char *tzname[2];
void tzset(void);
int clock_gettime(clockid_t, struct timespec *), clock_getres(clockid_t, struct timespec *);
int nanosleep(const struct timespec *, struct timespec *);
int clock_nanosleep(clockid_t, int, const struct timespec *, struct timespec *);
struct tm *gmtime_r(const time_t *, struct tm *), *localtime_r(const time_t *, struct tm *);
char *asctime_r(const struct tm *, char *), *ctime_r(const time_t *, char *);
#endif
#if __TAUT_XOPEN
extern int daylight;
extern long timezone;
#endif
#if __TAUT_MISC
time_t timegm(struct tm *);
#endif
#if __TAUT_FEATURES == 4 || __TAUT_GNU
char *strptime(const char *, const char *, struct tm *);
#endif
