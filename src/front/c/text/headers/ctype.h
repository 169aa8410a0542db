#pragma once
#include <features.h>
int isalnum(int), isalpha(int), isblank(int), iscntrl(int), isdigit(int), isgraph(int);
int islower(int), isprint(int), ispunct(int), isspace(int), isupper(int), isxdigit(int);
int tolower(int), toupper(int);
#if __TAUT_XOPEN
#define isascii(c) (((c) & ~127) == 0)
#define toascii(c) ((c) & 127)
#endif
