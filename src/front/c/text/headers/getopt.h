#pragma once
#include <features.h>
#include <taut/getopt.h>
struct option { const char *name; int has_arg, *flag, val; };
int getopt_long(int, char *const *, const char *, const struct option *, int *);
int getopt_long_only(int, char *const *, const char *, const struct option *, int *);
