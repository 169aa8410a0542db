#pragma once
#include <features.h>
#define LOG_MASK(priority) (1 << (priority))
#define LOG_UPTO(priority) ((2 << (priority)) - 1)
void openlog(const char *, int, int), syslog(int, const char *, ...), closelog(void);
int setlogmask(int);
