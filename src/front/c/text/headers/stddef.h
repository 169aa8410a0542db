#pragma once
#include <taut/size.h>
typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef __WCHAR_TYPE__ wchar_t;
typedef struct { _Alignas(16) char __bytes[sizeof(long) == 8 ? 32 : 48]; } max_align_t;
#define offsetof(type, member) __builtin_offsetof(type, member)
