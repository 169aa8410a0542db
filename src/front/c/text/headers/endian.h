#pragma once
#include <features.h>
#if __TAUT_MISC
#define htobe16(x) __builtin_bswap16(x)
#define htobe32(x) __builtin_bswap32(x)
#define htobe64(x) __builtin_bswap64(x)
#define htole16(x) ((__UINT16_TYPE__)(x))
#define htole32(x) ((__UINT32_TYPE__)(x))
#define htole64(x) ((__UINT64_TYPE__)(x))
#define be16toh htobe16
#define be32toh htobe32
#define be64toh htobe64
#define le16toh htole16
#define le32toh htole32
#define le64toh htole64
#endif
