/* <ctype.h>. Beyond ASCII, the answer depends on the locale. As in the GNU C library, a negative
 * `char` is a valid argument. */

static int answer(int holds, int nonzero) { return holds ? nonzero : 0; }

/* Checks the argument, and gives a value that says yes. */
static int yes(int c) {
  static const char table[384];
  __taut_readable(table + 128 + c, 1);
  return __taut_between(1, 65535);
}

static int is_upper(int c) { return c >= 'A' && c <= 'Z'; }
static int is_lower(int c) { return c >= 'a' && c <= 'z'; }
static int is_digit(int c) { return c >= '0' && c <= '9'; }

/* Whether a character is of a class that holds those of ASCII for which `holds` does. */
static int in_class(int c, int holds) {
  int nonzero = yes(c), guess = perhaps();
  return answer(holds || (guess && (c < -1 || c > 127)), nonzero);
}

int __model_isdigit(int c) { return answer(c >= '0' && c <= '9', yes(c)); }

int __model_isxdigit(int c) {
  return answer((c >= '0' && c <= '9') || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F'), yes(c));
}

int __model_isupper(int c) { return in_class(c, is_upper(c)); }
int __model_islower(int c) { return in_class(c, is_lower(c)); }
int __model_isalpha(int c) { return in_class(c, is_upper(c) || is_lower(c)); }
int __model_isalnum(int c) { return in_class(c, is_upper(c) || is_lower(c) || is_digit(c)); }
int __model_isblank(int c) { return in_class(c, c == ' ' || c == '\t'); }
int __model_isspace(int c) { return in_class(c, c == ' ' || (c >= '\t' && c <= '\r')); }
int __model_iscntrl(int c) { return in_class(c, (c >= 0 && c < ' ') || c == 127); }
int __model_isprint(int c) { return in_class(c, c >= ' ' && c <= '~'); }
int __model_isgraph(int c) { return in_class(c, c > ' ' && c <= '~'); }

int __model_ispunct(int c) {
  return in_class(c, c > ' ' && c <= '~' && !is_upper(c) && !is_lower(c) && !is_digit(c));
}

int __model_isascii(int c) { return c >= 0 && c <= 127; }

static int is_foreign(int c) { return c >= -128 && c <= 255 && (c < -1 || c > 127); }

int __model_tolower(int c) { return is_foreign(c) ? __taut_between(-128, 255) : is_upper(c) ? c + 32 : c; }
int __model_toupper(int c) { return is_foreign(c) ? __taut_between(-128, 255) : is_lower(c) ? c - 32 : c; }

/* The tables that the macros of the GNU C library look in. */

const volatile unsigned short **__model___ctype_b_loc(void) {
  static volatile unsigned short table[384];
  static const volatile unsigned short *middle = table + 128;
  return &middle;
}

const volatile int **__model___ctype_tolower_loc(void) {
  static volatile int table[384];
  static const volatile int *middle = table + 128;
  return &middle;
}

const volatile int **__model___ctype_toupper_loc(void) { return __model___ctype_tolower_loc(); }
