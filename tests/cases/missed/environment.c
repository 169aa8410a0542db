// The library's own strings may be one and the same, may differ, and cannot be freed.
#include <assert.h>
#include <stdlib.h>
#include <string.h>
extern int __VERIFIER_nondet_int(void);
int main(void) {
  char *a = getenv("PATH"), *b = getenv("PATH");
  if (!a || !b) return 0;
  size_t length = strlen(a) + strlen(b); // proved
  const char *first = strerror(1), *second = strerror(2);
  switch (__VERIFIER_nondet_int()) {
  case 0: assert(a != b); // alarm
    break;
  case 1: assert(strlen(first) == strlen(second)); // alarm
    break;
  case 2: free(a); // alarm: out-of-bounds
  }
  return length > 0;
}
