/* What the models are made of. A function `__model_f` stands for `f` wherever the program gives
 * that no body. A failure within it is reported at its call. */

typedef __typeof__(sizeof 0) size_t;

/* Any integer from `low` to `high`. */
long long __taut_between(long long low, long long high);

/* The length of a string, which must have its terminator. */
size_t __taut_length(const char *string);
/* The same, but no more than `limit` bytes are read or counted. */
size_t __taut_length_within(const char *string, size_t limit);

/* Checks that so many bytes can be read, or written, or that two runs of bytes do not overlap. */
void __taut_readable(const void *start, size_t count);
void __taut_writable(void *start, size_t count);
void __taut_apart(const void *first, size_t count, const void *second, size_t other_count);

/* Writes so many bytes, with any values. */
void __taut_spoil(void *start, size_t count);
/* Ends a string after `length` bytes, none of which is zero. */
void __taut_terminate(char *string, size_t length);
/* Writes any text of that length to an object of the library's, which the program may only read. */
void __taut_give_text(char *string, size_t length);
/* Exchanges two runs of bytes. */
void __taut_swap(void *first, void *second, size_t count);
/* Notes that the addresses within an object leave the program. */
void __taut_send(const void *object);

/* Makes a new block a stream, checks that a stream is open, or closes it. */
void __taut_open(void *block);
void __taut_use(void *stream);
void __taut_close(void *stream);
/* Changes `errno`, and the buffers that the library has been lent. */
void __taut_change_state(void);

/* Checks that a function is defined for its argument. */
void __taut_defined(int holds);
/* The index of the highest bit that is set, or 0. */
int __taut_top_bit(unsigned long long bits);

static int any_int(void) { return __taut_between(-2147483647 - 1, 2147483647); }
static int perhaps(void) { return __taut_between(0, 1); }

/* A string of the library's own, or null. It may be one that was given before. It does not start
 * its block, so it cannot be freed. */
static char *any_string(void) {
  /* Too large to have a cell for each element: a read gives any that was stored. */
  static char *given[65];
  char *earlier = given[__taut_between(0, 64)];
  if (earlier && perhaps()) return earlier;
  size_t length = __taut_between(1, 131072);
  char *block = __builtin_malloc(length + 1);
  if (!block) return 0;
  __taut_give_text(block, length);
  return given[__taut_between(0, 64)] = block + 1;
}
