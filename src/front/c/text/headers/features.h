/* The set of features that the program asks for. The bits are those of headers.rs. */
#pragma once
#if defined _GNU_SOURCE
#define __TAUT_FEATURES 16
#elif defined _DEFAULT_SOURCE || defined _BSD_SOURCE || defined _SVID_SOURCE
#define __TAUT_FEATURES 8
#elif defined _XOPEN_SOURCE
#define __TAUT_FEATURES 4
#elif defined _POSIX_C_SOURCE || defined _POSIX_SOURCE
#define __TAUT_FEATURES 2
#elif defined __STRICT_ANSI__ || defined _ISOC99_SOURCE || defined _ISOC11_SOURCE
#define __TAUT_FEATURES 1
#else
#define __TAUT_FEATURES 8
#endif
#define __TAUT_POSIX (__TAUT_FEATURES >= 2)
#define __TAUT_XOPEN (__TAUT_FEATURES >= 4)
#define __TAUT_MISC (__TAUT_FEATURES >= 8)
#define __TAUT_GNU (__TAUT_FEATURES >= 16)

#define __GNUC_PREREQ(major, minor) (__GNUC__ * 1000 + __GNUC_MINOR__ >= (major) * 1000 + (minor))
#define __GLIBC_PREREQ(major, minor) (__GLIBC__ * 1000 + __GLIBC_MINOR__ >= (major) * 1000 + (minor))
#define __BEGIN_DECLS
#define __END_DECLS
#define __THROW
#define __P(parameters) parameters
#define __CONCAT(first, second) first##second
#define __STRING(text) #text
#define __always_inline inline
