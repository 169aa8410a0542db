#pragma once
typedef struct { unsigned long __val[128 / sizeof(long)]; } sigset_t;
