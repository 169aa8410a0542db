#pragma once
#include <features.h>
#if __FLT_EVAL_METHOD__ == 2
typedef long double float_t, double_t;
#else
typedef float float_t;
typedef double double_t;
#endif

#define INFINITY (__builtin_inff())
#define NAN (__builtin_nanf(""))
#define HUGE_VAL (__builtin_inf())
#define HUGE_VALF (__builtin_inff())
#define HUGE_VALL (__builtin_infl())

/* The analyser knows these by name, for an argument of any type. */
#define isnan isnan
#define isinf isinf
#define isfinite isfinite
#define isnormal isnormal
#define signbit signbit
#define fpclassify fpclassify
#define isgreater(x, y) ((x) > (y))
#define isgreaterequal(x, y) ((x) >= (y))
#define isless(x, y) ((x) < (y))
#define islessequal(x, y) ((x) <= (y))
#define islessgreater(x, y) __builtin_islessgreater(x, y)
#define isunordered(x, y) (isnan(x) | isnan(y))

#define __TAUT_MATH(T, s) \
  T acos##s(T), asin##s(T), atan##s(T), cos##s(T), sin##s(T), tan##s(T), acosh##s(T), asinh##s(T), \
    atanh##s(T), cosh##s(T), sinh##s(T), tanh##s(T), exp##s(T), exp2##s(T), expm1##s(T), log##s(T), \
    log10##s(T), log1p##s(T), log2##s(T), logb##s(T), cbrt##s(T), fabs##s(T), sqrt##s(T), erf##s(T), \
    erfc##s(T), lgamma##s(T), tgamma##s(T), ceil##s(T), floor##s(T), nearbyint##s(T), rint##s(T), \
    round##s(T), trunc##s(T), atan2##s(T, T), hypot##s(T, T), pow##s(T, T), fmod##s(T, T), \
    remainder##s(T, T), copysign##s(T, T), nextafter##s(T, T), fdim##s(T, T), fmax##s(T, T), \
    fmin##s(T, T), fma##s(T, T, T), frexp##s(T, int *), ldexp##s(T, int), modf##s(T, T *), \
    scalbn##s(T, int), scalbln##s(T, long), remquo##s(T, T, int *), nan##s(const char *), \
    nexttoward##s(T, long double); \
  int ilogb##s(T); \
  long lrint##s(T), lround##s(T); \
  long long llrint##s(T), llround##s(T);
__TAUT_MATH(double, )
__TAUT_MATH(float, f)
__TAUT_MATH(long double, l)

#if __TAUT_XOPEN
extern int signgam;
double j0(double), j1(double), jn(int, double), y0(double), y1(double), yn(int, double);
#endif
#if __TAUT_MISC
double drem(double, double), gamma(double), lgamma_r(double, int *), significand(double);
#endif
#if __TAUT_GNU
double exp10(double), roundeven(double), nextup(double), nextdown(double);
float exp10f(float), roundevenf(float), nextupf(float), nextdownf(float);
void sincos(double, double *, double *), sincosf(float, float *, float *);
#endif
