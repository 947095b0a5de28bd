// Stands in for libc's start-up code, so that no cross libc is needed.
extern void (*__init_array_start[])(void), (*__init_array_end[])(void);
void weigh(unsigned *);
void (*volatile scales)(unsigned *) = weigh;

void _start(void) {
  for (void (**each)(void) = __init_array_start; each < __init_array_end; each++)
    (*each)();
  for (unsigned number = 0; number < 100000; number++)
    scales(&number);
#ifdef __aarch64__
  asm("mov x0, 0; mov x8, 93; svc 0");
#else
  asm("li a0, 0; li a7, 93; ecall");
#endif
}
