// Bounded string functions raise no alarm where their sizes fit.
#include <string.h>
#include <stdio.h>
extern int __VERIFIER_nondet_int(void);
int main(void) {
  char name[16], text[16];
  strncpy(name, "pump", sizeof name); // proved
  snprintf(text, sizeof text, "%d", __VERIFIER_nondet_int()); // proved
  return name[0] == text[0];
}
