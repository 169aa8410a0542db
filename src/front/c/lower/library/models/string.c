/* <string.h> and <strings.h>. */

/* Copies `length` characters, and ends the copy. */
static char *copy(char *to, const char *from, size_t length) {
  __builtin_memmove(to, from, length);
  __taut_terminate(to, length);
  return to;
}

/* Null, or the address of one of `count` bytes. */
static char *among(const char *start, size_t count) {
  if (count == 0 || perhaps()) return 0;
  return (char *)start + __taut_between(0, count - 1);
}

size_t __model_strlen(const char *string) { return __taut_length(string); }
size_t __model_strnlen(const char *string, size_t limit) { return __taut_length_within(string, limit); }

char *__model_stpcpy(char *to, const char *from) {
  size_t length = __taut_length(from);
  __taut_apart(to, length + 1, from, length + 1);
  return copy(to, from, length) + length;
}

char *__model_strcpy(char *to, const char *from) {
  __model_stpcpy(to, from);
  return to;
}

char *__model_strncpy(char *to, const char *from, size_t count) {
  size_t length = __taut_length_within(from, count);
  __taut_writable(to, count);
  __taut_apart(to, count, from, length);
  __builtin_memmove(to, from, length);
  if (length < count) {
    __builtin_memset(to + length, 0, count - length);
    __taut_terminate(to, length);
  }
  return to;
}

static char *append(char *to, const char *from, size_t more) {
  size_t length = __taut_length(to);
  __taut_apart(to, length + more + 1, from, more);
  copy(to + length, from, more);
  return to;
}

char *__model_strcat(char *to, const char *from) { return append(to, from, __taut_length(from)); }

char *__model_strncat(char *to, const char *from, size_t limit) {
  return append(to, from, __taut_length_within(from, limit));
}

static char *duplicate(const char *string, size_t length) {
  char *block = __builtin_malloc(length + 1);
  return block ? copy(block, string, length) : 0;
}

char *__model_strdup(const char *string) { return duplicate(string, __taut_length(string)); }

char *__model_strndup(const char *string, size_t limit) {
  return duplicate(string, __taut_length_within(string, limit));
}

size_t __model_strxfrm(char *to, const char *from, size_t count) {
  __taut_length(from);
  size_t length = __taut_between(0, 2147483646);
  if (count > 0) __taut_spoil(to, count);
  if (length < count) to[length] = 0;
  return length;
}

/* Strings of different lengths differ. */
static int order(size_t length, size_t other) {
  if (length == other) return any_int();
  return perhaps() ? __taut_between(1, 2147483647) : __taut_between(-2147483647 - 1, -1);
}

int __model_strcmp(const char *a, const char *b) {
  size_t length = __taut_length(a);
  return order(length, __taut_length(b));
}

int __model_strncmp(const char *a, const char *b, size_t limit) {
  size_t length = __taut_length_within(a, limit);
  return order(length, __taut_length_within(b, limit));
}

int __model_strcasecmp(const char *a, const char *b) { return __model_strcmp(a, b); }
int __model_strncasecmp(const char *a, const char *b, size_t limit) { return __model_strncmp(a, b, limit); }

int __model_strcoll(const char *a, const char *b) {
  __model_strcmp(a, b);
  return any_int();
}

int __model_memcmp(const void *a, const void *b, size_t count) {
  __taut_readable(a, count);
  __taut_readable(b, count);
  return count ? any_int() : 0;
}

void *__model_memchr(const void *start, int byte, size_t count) {
  __taut_readable(start, count);
  return among(start, count);
}

void *__model_mempcpy(void *to, const void *from, size_t count) {
  return (char *)__builtin_memcpy(to, from, count) + count;
}

void __model_bzero(void *start, size_t count) { __builtin_memset(start, 0, count); }
void __model_bcopy(const void *from, void *to, size_t count) { __builtin_memmove(to, from, count); }

char *__model_strchr(const char *string, int character) {
  size_t length = __taut_length(string);
  return (char)character ? among(string, length) : (char *)string + length;
}

char *__model_strrchr(const char *string, int character) { return __model_strchr(string, character); }

char *__model_strpbrk(const char *string, const char *set) {
  __taut_length(set);
  return among(string, __taut_length(string));
}

char *__model_strstr(const char *string, const char *part) {
  size_t length = __taut_length(string), wanted = __taut_length(part);
  if (wanted == 0) return (char *)string;
  return wanted > length ? 0 : among(string, length - wanted + 1);
}

size_t __model_strspn(const char *string, const char *set) {
  __taut_length(set);
  return __taut_between(0, __taut_length(string));
}

size_t __model_strcspn(const char *string, const char *set) { return __model_strspn(string, set); }

char *__model_strtok_r(char *string, const char *separators, char **rest) {
  __taut_length(separators);
  if (!string) string = *rest;
  size_t length = __taut_length(string);
  *rest = string + length;
  if (length == 0 || perhaps()) return 0;
  size_t start = __taut_between(0, length - 1), end = __taut_between(start + 1, length);
  if (end < length) {
    string[end] = 0;
    *rest = string + end + 1;
  }
  return string + start;
}

char *__model_strtok(char *string, const char *separators) {
  static char *rest;
  return __model_strtok_r(string, separators, &rest);
}

char *__model_strerror(int number) {
  /* A later call may overwrite the text of an earlier one, or give another text. */
  static char first[128], second[128];
  char *message = perhaps() ? first : second;
  __taut_give_text(message, __taut_between(1, sizeof first - 1));
  return message;
}
