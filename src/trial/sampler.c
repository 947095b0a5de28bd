// Preloaded into a workload, this notes where each process is at short intervals of its CPU time.
// In the folder FLOWODDS_SAMPLES it leaves a copy of the process's memory map, and beside that
// the number of samples followed by their addresses. See sampling.rs.

#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/perf_event.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

enum { ROOM = 1 << 20, NANOSECONDS = 100000 };

static uint64_t *samples;

static void sample(int signal, siginfo_t *about, void *interrupted) {
  mcontext_t *registers = &((ucontext_t *)interrupted)->uc_mcontext;
  uint64_t number = __atomic_add_fetch(samples, 1, __ATOMIC_RELAXED);
  if (number < ROOM)
#if defined __x86_64__
    samples[number] = registers->gregs[REG_RIP];
#elif defined __aarch64__
    samples[number] = registers->pc;
#else
    samples[number] = registers->__gregs[REG_PC];
#endif
}

// Neither clock passes to a child or to another program, where its signal could find no handler.
static void start_clock(void) {
  struct perf_event_attr event = {
      .type = PERF_TYPE_SOFTWARE, .size = sizeof event, .config = PERF_COUNT_SW_TASK_CLOCK,
      .sample_period = NANOSECONDS, .exclude_kernel = 1, .inherit = 1, .inherit_thread = 1,
      .remove_on_exec = 1, .sigtrap = 1};
  if (syscall(SYS_perf_event_open, &event, 0, -1, -1, PERF_FLAG_FD_CLOEXEC) >= 0)
    return;
  // This needs no permission, but fires only on the kernel's ticks.
  timer_t timer;
  struct sigevent signal = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGTRAP};
  if (timer_create(CLOCK_PROCESS_CPUTIME_ID, &signal, &timer) == 0)
    timer_settime(timer, 0, &(struct itimerspec){{0, NANOSECONDS}, {0, NANOSECONDS}}, NULL);
}

__attribute__((constructor)) static void start(void) {
  char path[4096], text[4096];
  const char *folder = getenv("FLOWODDS_SAMPLES");
  int length = folder ? snprintf(path, sizeof path - 16, "%s/XXXXXX.maps", folder) : 0;
  int copy = length ? mkstemps(path, 5) : -1;
  if (copy < 0)
    return;
  int maps = open("/proc/self/maps", O_RDONLY);
  for (ssize_t size; (size = read(maps, text, sizeof text)) > 0 && write(copy, text, size) == size;)
    ;
  close(maps);
  close(copy);

  snprintf(path + length - 4, 16, "samples");
  int file = open(path, O_RDWR | O_CREAT, 0600);
  samples = ftruncate(file, 8 * ROOM) ? MAP_FAILED
                                      : mmap(NULL, 8 * ROOM, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  close(file);
  if (samples == MAP_FAILED)
    return;
  sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = sample, .sa_flags = SA_SIGINFO | SA_RESTART}, NULL);
  pthread_atfork(NULL, NULL, start_clock);
  start_clock();
}
