// A step computes values under conditions, and is then checked against the same expressions.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
extern float __VERIFIER_nondet_float(void);
extern void __VERIFIER_assume(int);

int level, limit, valve, faulty_valve;
float rate, drive;

void step(void) {
  if (level > limit) valve = level - limit; else valve = 0;
  if (level > limit + 1) faulty_valve = level - limit; else faulty_valve = 0;
  if (valve != 0) drive = rate * 0.5f + 1;
}

int main(void) {
  while (1) {
    level = __VERIFIER_nondet_int();
    limit = __VERIFIER_nondet_int();
    rate = __VERIFIER_nondet_float();
    __VERIFIER_assume(0 <= level && level <= 1000 && 0 <= limit && limit <= 1000);
    __VERIFIER_assume(-100 <= rate && rate <= 100);
    step();
    assert(level > limit ? valve == level - limit : valve == 0); // proved
    assert(valve != 0 ? drive == rate * 0.5f + 1 : 1); // proved
    assert(level > limit ? faulty_valve == level - limit : faulty_valve == 0); // alarm
  }
}
