// What a loop has not filled keeps its old contents, and so does an array that is written elsewhere.
#include <string.h>
extern unsigned char __VERIFIER_nondet_uchar(void);
extern int __VERIFIER_nondet_int(void);
static int pick(void) { return __VERIFIER_nondet_uchar() & 127; }
static int one_short(void) {
  int a[128];
  for (int i = 0; i < 127; i++) a[i] = 1;
  return 1000 / a[pick()]; // alarm: division-by-zero
}
static int every_other(void) {
  int a[128];
  for (int i = 0; i < 128; i += 2) a[i] = 1;
  return 1000 / a[pick()]; // alarm: division-by-zero
}
static int overwritten(void) {
  int a[128];
  for (int i = 0; i < 128; i++) a[i] = 1;
  a[pick()] = 0;
  return 1000 / a[5]; // alarm: division-by-zero
}
static int cleared(void) {
  int a[128];
  for (int i = 0; i < 128; i++) a[i] = 1;
  memset(a + 7, 0, sizeof *a);
  return 1000 / a[7]; // alarm: division-by-zero
}
static int refilled_in_part(void) {
  int a[128];
  for (int i = 0; i < 128; i++) a[i] = 0;
  for (int i = 0; i < 100; i++) a[i] = 1;
  return 1000 / a[100]; // alarm: division-by-zero
}
static int refilled(void) {
  int a[128];
  for (int i = 0; i < 128; i++) a[i] = 0;
  for (int i = 0; i < 128; i++) a[i] = 1;
  return 1000 / a[pick()]; // proved
}
int main(void) {
  switch (__VERIFIER_nondet_int()) {
  case 0: return one_short();
  case 1: return every_other();
  case 2: return overwritten();
  case 3: return cleared();
  case 4: return refilled_in_part();
  default: return refilled();
  }
}
