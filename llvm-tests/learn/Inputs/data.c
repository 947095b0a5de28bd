struct item {
  int id, weight;
  char *note;
};

// A tenth weigh over 89, one in a hundred weighs nothing, and four fifths have a note.
void fill(struct item *item, int i) {
  static char *notes[] = {0, "a", "b", "c", "d"};
  *item = (struct item){i, i % 100, notes[i % 5]};
}

// Three in five are absent.
int *find(int id) {
  static int there, *places[] = {0, 0, 0, &there, &there};
  return places[id % 5];
}
