// strtol's end pointer leads into its string.
#include <stdlib.h>
int main(void) {
  char text[8] = "125", *end;
  long v = strtol(text, &end, 10);
  if (*end != 0 || v < 1) return 1; // proved
  return 1000 / v > 3; // proved
}
