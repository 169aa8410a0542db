#pragma once
#include <features.h>
int *__errno_location(void);
#define errno (*__errno_location())
#if __TAUT_GNU
typedef int error_t;
extern char *program_invocation_name, *program_invocation_short_name;
#endif
