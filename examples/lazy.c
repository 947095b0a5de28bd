/* cost is computed a thousand times, and read ten times. */
void report(double cost), keep(int item);

void scan(const int *items, double scale) {
  for (int i = 0; i < 1000; i++) {
    double cost = items[i] / scale;
    if (i % 100 == 0)
      report(cost);
    keep(items[i]);
  }
}
