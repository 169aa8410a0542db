// Two indices move together: intervals lose that, and octagons keep it.
extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
  int count = __VERIFIER_nondet_int();
  if (count < 0 || count > 1000) return 0;
  int read = 0, written = 0;
  while (read < count) {
    read++;
    written++;
  }
  if (written != read) reach_error();
  return 0;
}
