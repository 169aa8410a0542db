/* GCC's builtins that count bits and exchange bytes. */

typedef unsigned long long bits;

static int least(int a, int b) { return a < b ? a : b; }

static int leading_zeros(bits x, int width) {
  __taut_defined(x != 0);
  return x ? width - 1 - __taut_top_bit(x) : any_int();
}

/* The highest bit changes no result, but bounds it where the lowest one is not known. */
static int trailing_zeros(bits x) {
  __taut_defined(x != 0);
  return x ? least(__taut_top_bit(x & -x), __taut_top_bit(x)) : any_int();
}

static int ones(bits x) {
  bits pairs = x - (x >> 1 & 0x5555555555555555);
  bits nibbles = (pairs & 0x3333333333333333) + (pairs >> 2 & 0x3333333333333333);
  bits bytes = (nibbles + (nibbles >> 4)) & 0x0f0f0f0f0f0f0f0f;
  int count = least(bytes * 0x0101010101010101 >> 56, __taut_top_bit(x) + 1);
  return x && count < 1 ? 1 : count;
}

static int first_set(bits x) { return x ? trailing_zeros(x) + 1 : 0; }

static int sign_copies(long long x, int width) {
  bits magnitude = x < 0 ? ~x : x;
  return magnitude ? width - 2 - __taut_top_bit(magnitude) : width - 1;
}

int __model___builtin_clz(unsigned x) { return leading_zeros(x, 32); }
int __model___builtin_clzl(unsigned long x) { return leading_zeros(x, 8 * sizeof x); }
int __model___builtin_clzll(bits x) { return leading_zeros(x, 64); }
int __model___builtin_ctz(unsigned x) { return trailing_zeros(x); }
int __model___builtin_ctzl(unsigned long x) { return trailing_zeros(x); }
int __model___builtin_ctzll(bits x) { return trailing_zeros(x); }
int __model___builtin_popcount(unsigned x) { return ones(x); }
int __model___builtin_popcountl(unsigned long x) { return ones(x); }
int __model___builtin_popcountll(bits x) { return ones(x); }
int __model___builtin_parity(unsigned x) { return ones(x) % 2; }
int __model___builtin_parityl(unsigned long x) { return ones(x) % 2; }
int __model___builtin_parityll(bits x) { return ones(x) % 2; }
int __model___builtin_clrsb(int x) { return sign_copies(x, 32); }
int __model___builtin_clrsbl(long x) { return sign_copies(x, 8 * sizeof x); }
int __model___builtin_clrsbll(long long x) { return sign_copies(x, 64); }
int __model_ffs(unsigned x) { return first_set(x); }
int __model_ffsl(unsigned long x) { return first_set(x); }
int __model_ffsll(bits x) { return first_set(x); }

unsigned short __model___builtin_bswap16(unsigned short x) { return x % 256 * 256 + x / 256; }

unsigned __model___builtin_bswap32(unsigned x) {
  return __model___builtin_bswap16(x) * 65536u + __model___builtin_bswap16(x >> 16);
}

bits __model___builtin_bswap64(bits x) {
  return __model___builtin_bswap32(x) * 4294967296ull + __model___builtin_bswap32(x >> 32);
}

unsigned short __model_htons(unsigned short x) { return __model___builtin_bswap16(x); }
unsigned short __model_ntohs(unsigned short x) { return __model___builtin_bswap16(x); }
unsigned __model_htonl(unsigned x) { return __model___builtin_bswap32(x); }
unsigned __model_ntohl(unsigned x) { return __model___builtin_bswap32(x); }

void __model___builtin_prefetch(const void *address) {}
