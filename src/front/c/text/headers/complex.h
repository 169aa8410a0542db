/* Enough to read a program: a complex value is refused where it is used. */
#pragma once
#include <features.h>
#define complex _Complex
#define _Complex_I (1.0iF)
#define I _Complex_I
#define CMPLX(real, imaginary) ((double)(real) + I * (imaginary))
#define CMPLXF(real, imaginary) ((float)(real) + I * (imaginary))
#define CMPLXL(real, imaginary) ((long double)(real) + I * (imaginary))

#define __TAUT_COMPLEX(T, s) \
  T _Complex cacos##s(T _Complex), casin##s(T _Complex), catan##s(T _Complex), ccos##s(T _Complex), \
    csin##s(T _Complex), ctan##s(T _Complex), cacosh##s(T _Complex), casinh##s(T _Complex), \
    catanh##s(T _Complex), ccosh##s(T _Complex), csinh##s(T _Complex), ctanh##s(T _Complex), \
    cexp##s(T _Complex), clog##s(T _Complex), csqrt##s(T _Complex), conj##s(T _Complex), \
    cproj##s(T _Complex), cpow##s(T _Complex, T _Complex); \
  T cabs##s(T _Complex), carg##s(T _Complex), creal##s(T _Complex), cimag##s(T _Complex);
__TAUT_COMPLEX(double, )
__TAUT_COMPLEX(float, f)
__TAUT_COMPLEX(long double, l)
