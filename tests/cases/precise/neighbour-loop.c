// A bit count is proved after an unrelated binary search, as it is alone.
extern int __VERIFIER_nondet_int(void);
extern unsigned __VERIFIER_nondet_uint(void);
static int key[1000];
static char weight[33];
static int find(int k) {
  int lo = 0, hi = 999;
  for (int i = 0; i < 1000; i++) key[i] = 3 * i;
  while (lo <= hi) {
    int mid = lo + (hi - lo) / 2;
    if (key[mid] == k) return 1;
    if (key[mid] < k) lo = mid + 1; else hi = mid - 1;
  }
  return 0;
}
int main(void) {
  find(__VERIFIER_nondet_int());
  unsigned w = __VERIFIER_nondet_uint();
  int ones = 0;
  while (w) { ones += w & 1; w >>= 1; }
  weight[ones] = 1; // proved
  return 0;
}
