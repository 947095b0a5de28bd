// Weighs 100,000 numbers through a pointer, and ends in the way that its argument names.
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

void weigh(unsigned *);
void (*volatile scales)(unsigned *) = weigh;

static void *work(void *unused) {
  for (unsigned number = 0; number < 100000; number++)
    scales(&number);
  return unused;
}

int main(int count, char **words) {
  const char *how = words[1];
  if (!strcmp(how, "threads")) {
    pthread_t threads[40];
    for (int one = 0; one < 40; one++)
      pthread_create(&threads[one], 0, work, 0);
    for (int one = 0; one < 40; one++)
      pthread_join(threads[one], 0);
    return 0;
  }
  if (!strcmp(how, "workers")) {
    for (int one = 0; one < 40; one++)
      if (fork() == 0)
        _exit(work(0) != 0);
    while (wait(0) > 0)
      ;
    return 0;
  }
  work(0);
  if (!strcmp(how, "exec"))
    execlp("true", "true", NULL);
  if (!strcmp(how, "_exit"))
    _exit(0);
  if (!strcmp(how, "serve")) {
    puts("ready");
    fflush(stdout);
    pause();
  }
  raise(!strcmp(how, "kill") ? SIGKILL : !strcmp(how, "term") ? SIGTERM : SIGSEGV);
}
