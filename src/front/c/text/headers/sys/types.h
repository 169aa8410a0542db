#pragma once
#include <taut/integers.h>
#include <taut/posix.h>
typedef unsigned char u_int8_t;
typedef unsigned short u_int16_t;
typedef unsigned u_int32_t;
typedef __UINT64_TYPE__ u_int64_t;
#if __TAUT_POSIX
#include <taut/threads.h>
#endif
#if __TAUT_MISC
#include <endian.h>
#include <sys/select.h>
typedef unsigned char u_char;
typedef unsigned short u_short, ushort;
typedef unsigned u_int, uint;
typedef unsigned long u_long, ulong;
typedef __INT64_TYPE__ quad_t, loff_t, off64_t;
typedef __UINT64_TYPE__ u_quad_t;
typedef char *caddr_t;
#endif
