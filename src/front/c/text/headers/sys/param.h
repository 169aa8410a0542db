#pragma once
#include <endian.h>
#include <limits.h>
#include <signal.h>
#include <sys/types.h>
#include <unistd.h>
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define howmany(total, unit) (((total) + ((unit) - 1)) / (unit))
#define roundup(total, unit) (howmany(total, unit) * (unit))
#define powerof2(x) (((x) & ((x) - 1)) == 0)
