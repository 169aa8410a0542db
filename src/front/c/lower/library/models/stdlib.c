/* <stdlib.h>, <inttypes.h> and <time.h>, but for the heap. */

/* Reads a number at the start of a string. */
static void parse(const char *string, char **end) {
  size_t length = __taut_length(string);
  if (end) *end = (char *)string + __taut_between(0, length);
  __taut_change_state();
}

static long long integer(const char *string, char **end) {
  parse(string, end);
  return __taut_between(-9223372036854775807 - 1, 9223372036854775807);
}

int __model_atoi(const char *string) { return integer(string, 0); }
long __model_atol(const char *string) { return integer(string, 0); }
long long __model_atoll(const char *string) { return integer(string, 0); }
long __model_strtol(const char *string, char **end, int base) { return integer(string, end); }
long long __model_strtoll(const char *string, char **end, int base) { return integer(string, end); }
long long __model_strtoimax(const char *string, char **end, int base) { return integer(string, end); }
unsigned long __model_strtoul(const char *string, char **end, int base) { return integer(string, end); }
unsigned long long __model_strtoull(const char *string, char **end, int base) { return integer(string, end); }
unsigned long long __model_strtoumax(const char *string, char **end, int base) { return integer(string, end); }

long double __model_strtold(const char *string, char **end) {
  long double any;
  parse(string, end);
  return any;
}

double __model_strtod(const char *string, char **end) {
  double any;
  parse(string, end);
  return any;
}

float __model_strtof(const char *string, char **end) {
  float any;
  parse(string, end);
  return any;
}

double __model_atof(const char *string) { return __model_strtod(string, 0); }

int __model_rand(void) {
  __taut_change_state();
  return __taut_between(0, 2147483647);
}

long __model_random(void) { return __model_rand(); }
void __model_srand(unsigned seed) { __taut_change_state(); }
void __model_srandom(unsigned seed) { __taut_change_state(); }

char *__model_getenv(const char *name) {
  __taut_length(name);
  return any_string();
}

void *__model_aligned_alloc(size_t alignment, size_t size) { return __builtin_malloc(size); }

int __model_posix_memalign(void **result, size_t alignment, size_t size) {
  void *block = __builtin_malloc(size);
  if (!block) return __taut_between(1, 4095);
  *result = block;
  return 0;
}

typedef int (*comparison)(const void *, const void *);

/* Any two elements may be compared, and exchanged, any number of times. */
void __model_qsort(void *elements, size_t count, size_t size, comparison compare) {
  __taut_writable(elements, count * size);
  while (count > 1 && perhaps()) {
    size_t i = __taut_between(0, count - 1), j = __taut_between(0, count - 1);
    char *a = (char *)elements + i * size, *b = (char *)elements + j * size;
    if (perhaps()) compare(a, b);
    else __taut_swap(a, b, size);
  }
}

void *__model_bsearch(const void *key, const void *elements, size_t count, size_t size, comparison compare) {
  __taut_readable(elements, count * size);
  while (count > 0 && perhaps()) {
    size_t index = __taut_between(0, count - 1);
    char *element = (char *)elements + index * size;
    if (compare(key, element) == 0) return element;
  }
  return 0;
}

long __model_time(long *copy) {
  long any;
  if (copy) *copy = any;
  return any;
}

long __model_clock(void) {
  long any;
  return any;
}
