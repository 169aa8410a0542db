#pragma once
#include <features.h>
#include <taut/size.h>
typedef __WCHAR_TYPE__ wchar_t;
typedef struct { int quot, rem; } div_t;
typedef struct { long quot, rem; } ldiv_t;
typedef struct { long long quot, rem; } lldiv_t;
size_t __ctype_get_mb_cur_max(void);
#define MB_CUR_MAX (__ctype_get_mb_cur_max())

int atoi(const char *);
long atol(const char *), strtol(const char *, char **, int);
long long atoll(const char *), strtoll(const char *, char **, int);
unsigned long strtoul(const char *, char **, int);
unsigned long long strtoull(const char *, char **, int);
float strtof(const char *, char **);
double atof(const char *), strtod(const char *, char **);
long double strtold(const char *, char **);

int rand(void);
void srand(unsigned);
void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), *aligned_alloc(size_t, size_t);
void free(void *);
void abort(void), exit(int), _Exit(int), quick_exit(int);
int atexit(void (*)(void)), at_quick_exit(void (*)(void)), system(const char *);
char *getenv(const char *);
void *bsearch(const void *, const void *, size_t, size_t, int (*)(const void *, const void *));
void qsort(void *, size_t, size_t, int (*)(const void *, const void *));

int abs(int);
long labs(long);
long long llabs(long long);
div_t div(int, int);
ldiv_t ldiv(long, long);
lldiv_t lldiv(long long, long long);
int mblen(const char *, size_t), mbtowc(wchar_t *, const char *, size_t), wctomb(char *, wchar_t);
size_t mbstowcs(wchar_t *, const char *, size_t), wcstombs(char *, const wchar_t *, size_t);

#if __TAUT_POSIX
#include <taut/status.h>
int posix_memalign(void **, size_t, size_t), rand_r(unsigned *), mkstemp(char *);
int setenv(const char *, const char *, int), unsetenv(const char *);
char *mkdtemp(char *);
#endif
#if __TAUT_XOPEN
#include <sys/types.h>
long random(void), lrand48(void), mrand48(void), nrand48(unsigned short[3]), jrand48(unsigned short[3]);
double drand48(void), erand48(unsigned short[3]);
void srandom(unsigned), srand48(long);
char *initstate(unsigned, char *, size_t), *setstate(char *), *realpath(const char *, char *);
int putenv(char *);
#endif
#if __TAUT_MISC
#include <alloca.h>
void *reallocarray(void *, size_t, size_t), *valloc(size_t);
unsigned arc4random(void), arc4random_uniform(unsigned);
#endif
