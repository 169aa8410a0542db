extern unsigned short done, total;
char bar[100];

int main(void) {
  if (done < total) bar[100 * done / total] = '#';
}
