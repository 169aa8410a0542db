// A matrix may have const variables as its sizes.
int main(void) {
  const int rows = 4, columns = 6;
  int grid[rows][columns];
  for (int r = 0; r < rows; r++)
    for (int c = 0; c < columns; c++)
      grid[r][c] = r + c; // proved
  return 0;
}
