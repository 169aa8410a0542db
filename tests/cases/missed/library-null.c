// A null pointer that is handed to the library is an alarm.
#include <stdlib.h>
extern int __VERIFIER_nondet_int(void);
int main(void) {
  const char *setting = __VERIFIER_nondet_int() ? "12" : 0;
  return atoi(setting) > 5; // alarm: out-of-bounds
}
