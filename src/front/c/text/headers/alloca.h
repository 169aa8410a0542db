#pragma once
#include <features.h>
#include <taut/size.h>
void *alloca(size_t);
