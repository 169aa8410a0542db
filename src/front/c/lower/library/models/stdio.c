/* <stdio.h> and <unistd.h>, but for the functions that take a format. */

static void use(void *stream) {
  __taut_use(stream);
  __taut_change_state();
}

/* Null, or a new stream. It is a block, so that a use after `fclose` shows. */
static void *open_stream(void) {
  __taut_change_state();
  void *stream = __builtin_malloc(256);
  __taut_open(stream);
  return stream;
}

void *__model_fopen(const char *path, const char *mode) {
  __taut_length(path);
  __taut_length(mode);
  return open_stream();
}

void *__model_fdopen(int descriptor, const char *mode) {
  __taut_length(mode);
  return open_stream();
}

void *__model_tmpfile(void) { return open_stream(); }

void *__model_freopen(const char *path, const char *mode, void *stream) {
  if (path) __taut_length(path);
  __taut_length(mode);
  use(stream);
  return perhaps() ? stream : 0;
}

int __model_fclose(void *stream) {
  use(stream);
  __taut_close(stream);
  return __taut_between(-1, 0);
}

int __model_fflush(void *stream) {
  if (stream) __taut_use(stream);
  __taut_change_state();
  return __taut_between(-1, 0);
}

static int status(void *stream) {
  use(stream);
  return any_int();
}

int __model_feof(void *stream) { return status(stream); }
int __model_ferror(void *stream) { return status(stream); }
int __model_fileno(void *stream) { return status(stream); }
int __model_fseek(void *stream, long offset, int origin) { return status(stream); }
void __model_clearerr(void *stream) { use(stream); }
void __model_rewind(void *stream) { use(stream); }

long __model_ftell(void *stream) {
  long any;
  use(stream);
  return any < 0 ? -1 : any;
}

int __model_getchar(void) {
  __taut_change_state();
  return __taut_between(-1, 255);
}

int __model_fgetc(void *stream) {
  __taut_use(stream);
  return __model_getchar();
}

int __model_getc(void *stream) { return __model_fgetc(stream); }
int __model_putchar(int character) { return __model_getchar(); }
int __model_fputc(int character, void *stream) { return __model_fgetc(stream); }
int __model_putc(int character, void *stream) { return __model_fgetc(stream); }
int __model_ungetc(int character, void *stream) { return __model_fgetc(stream); }

int __model_puts(const char *string) {
  __taut_length(string);
  __taut_change_state();
  return __taut_between(-1, 2147483647);
}

int __model_fputs(const char *string, void *stream) {
  __taut_use(stream);
  return __model_puts(string);
}

void __model_perror(const char *string) {
  if (string) __taut_length(string);
  __taut_change_state();
}

int __model_remove(const char *path) {
  __model_puts(path);
  return any_int();
}

int __model_rename(const char *old, const char *new) {
  __taut_length(old);
  return __model_remove(new);
}

/* A line may hold zeros. After an error, the bytes are any, and have no terminator. */
char *__model_fgets(char *line, int size, void *stream) {
  use(stream);
  if (size <= 0) return 0;
  __taut_writable(line, size);
  size_t length = __taut_between(0, size - 1);
  __taut_spoil(line, length);
  int fails = perhaps();
  if (!fails) line[length] = 0;
  return fails ? 0 : line;
}

char *__model_gets(char *line) {
  size_t length = __taut_between(0, 2147483646);
  __taut_change_state();
  __taut_spoil(line, length);
  if (perhaps()) return 0;
  line[length] = 0;
  return line;
}

/* What is written where a call has room for `count` bytes, and fills some of them. */
static size_t receive(void *to, size_t count) {
  __taut_writable(to, count);
  size_t received = __taut_between(0, count > 9223372036854775807u ? 9223372036854775807u : count);
  __taut_spoil(to, received);
  return received;
}

static size_t at_most(size_t count) {
  size_t any;
  return any < count ? any : count;
}

size_t __model_fread(void *to, size_t size, size_t count, void *stream) {
  use(stream);
  receive(to, size * count);
  return at_most(count);
}

size_t __model_fwrite(const void *from, size_t size, size_t count, void *stream) {
  use(stream);
  __taut_readable(from, size * count);
  __taut_send(from);
  return at_most(count);
}

long __model_read(int descriptor, void *to, size_t count) {
  __taut_change_state();
  long received = receive(to, count);
  return perhaps() ? received : -1;
}

long __model_write(int descriptor, const void *from, size_t count) {
  __taut_change_state();
  __taut_readable(from, count);
  __taut_send(from);
  return perhaps() ? (long)at_most(count) : -1;
}
