// A harness hands on pointers that are unset or null. The code behind their use is still checked.
// with --property no-overflow: line 8 alarm: overflow
// with --property no-overflow: line 13 alarm: overflow
struct device { int count; struct device *parent; };

static int next(struct device *device) {
  int count = device->count;
  return count + 1;
}

static int before(struct device *device) {
  int count = device->parent->count;
  return count - 1;
}

int main(void) {
  struct device *any, empty = {0};
  int first = next(any);
  return first == before(&empty);
}
