#pragma once
typedef __SIZE_TYPE__ size_t;
#undef NULL
#define NULL ((void *)0)
