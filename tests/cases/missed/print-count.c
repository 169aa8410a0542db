// %n stores a count.
#include <stdio.h>
int main(void) {
  int width = 0;
  char pad[4] = {0};
  printf("total: %n", &width);
  return pad[width]; // alarm: out-of-bounds
}
