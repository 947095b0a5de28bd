#include <stdlib.h>

void run(int start, int is_verbose);
void note(int kind) {}
int next(int number) { return number + 1; }

int main(int count, char **arguments) { run(0, atoi(arguments[1])); }
