#pragma once
#include <features.h>
char *basename(char *), *dirname(char *);
