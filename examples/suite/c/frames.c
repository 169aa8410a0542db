// Each frame has three bytes, a relation that takes polyhedra.
extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
  int frames = 0, bytes = 0;
  while (frames < 500 && __VERIFIER_nondet_int()) {
    frames += 1;
    bytes += 3;
  }
  if (bytes > 1500) reach_error();
  return 0;
}
