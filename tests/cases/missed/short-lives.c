// A returned structure ends with its full expression, and an array of variable length at a jump back.
int __VERIFIER_nondet_int(void);
struct row { int cells[2]; };

static struct row ones(void) { return (struct row){{1, 1}}; }
static int first(const int *cells) {
  return cells[0]; // proved
}

static int jump_back(int length) {
  int *kept = 0;
again:
  if (kept)
    return *kept; // alarm: out-of-bounds
  int cells[length];
  cells[0] = 1;
  kept = cells;
  goto again;
}

static int later_holder(void) {
  int **holder = 0;
again:
  if (holder) {
    { int inner = 1; *holder = &inner; }
    return **holder; // alarm: out-of-bounds
  }
  int *later = 0;
  holder = &later;
  goto again;
}

int main(void) {
  int *kept, sum = first(ones().cells);
  switch (__VERIFIER_nondet_int()) {
  case 0: {
    int *cells = ones().cells;
    return *cells; // alarm: out-of-bounds
  }
  case 1:
    kept = ones().cells;
    return *kept; // alarm: out-of-bounds
  case 2:
    if ((kept = ones().cells))
      return *kept; // alarm: out-of-bounds
  case 3:
    switch (*(kept = ones().cells)) { // proved
    default:
      return *kept; // alarm: out-of-bounds
    }
  case 4:
    for (kept = &sum; first(ones().cells); kept = ones().cells)
      sum = *kept; // alarm: out-of-bounds
  case 5:
    kept = ones().cells, ({ goto out; });
  out:
    return *kept; // alarm: out-of-bounds
  case 6:
    return later_holder();
  default:
    return jump_back(2);
  }
}
