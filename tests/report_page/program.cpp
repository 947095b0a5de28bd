volatile int last; // </script><!-- <script>

template <class T> struct vector {};

template <class T> __attribute__((noinline)) void fill(vector<T>) {
  for (int i = 0; i < 1000; i++) // </script><img src=x onerror="document.title='hit'"> &amp;
    if (__builtin_expect(i % 4 != 0, 0))
      last = i;
}

void odd() asm("</script>\"\\N&lt;");
void odd() { last = 0; }

int main() { fill(vector<int>()); }
