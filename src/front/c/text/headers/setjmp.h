#pragma once
#include <features.h>
typedef struct { long __words[sizeof(long) == 8 ? 25 : 39]; } jmp_buf[1];
int setjmp(jmp_buf), _setjmp(jmp_buf);
void longjmp(jmp_buf, int);
#if __TAUT_POSIX
typedef jmp_buf sigjmp_buf;
int sigsetjmp(sigjmp_buf, int);
void siglongjmp(sigjmp_buf, int);
#endif
