// The program does not say how often the check fails, so a prior does.
void report_error(const char *message);

int append(char *line, int length, int room, char letter) {
  if (length + 1 >= room) {
    report_error("line too long");
    return -1;
  }
  line[length] = letter;
  return length + 1;
}
