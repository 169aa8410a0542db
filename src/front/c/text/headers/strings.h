#pragma once
#include <features.h>
#include <taut/size.h>
int strcasecmp(const char *, const char *), strncasecmp(const char *, const char *, size_t), ffs(int);
#if __TAUT_MISC
int bcmp(const void *, const void *, size_t), ffsl(long), ffsll(long long);
void bcopy(const void *, void *, size_t), bzero(void *, size_t);
char *index(const char *, int), *rindex(const char *, int);
#endif
