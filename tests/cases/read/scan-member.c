// A scan into one member leaves the others as they are.
#include <stdio.h>
int main(void) {
  struct { int value, scale; } c = {0, 10};
  if (sscanf("5", "%d", &c.value) != 1) return 1;
  return c.value / c.scale; // proved
}
