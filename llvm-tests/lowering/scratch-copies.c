// SROA declares intrinsics in each scratch copy, at addresses that an earlier copy has used for
// others. Equal functions must get equal estimates all the same.
// RUN: %emit %s | flowodds branches - | grep ' prior ' | sort -u | count 1
struct Big {
  long first, rest[40];
};

#define PAIR(n)                                                                                    \
  long clears##n(int at) {                                                                         \
    struct Big big = {0};                                                                          \
    struct Big other = big;                                                                        \
    return other.first + at;                                                                       \
  }                                                                                                \
  long copies##n(struct Big *from, struct Big *to, int wanted) {                                   \
    if (wanted) {                                                                                  \
      struct Big big = *from;                                                                      \
      big.first++;                                                                                 \
      *to = big;                                                                                   \
    }                                                                                              \
    return 0;                                                                                      \
  }                                                                                                \
  void fills##n(struct Big *to) {                                                                  \
    struct Big big = {0};                                                                          \
    big.first = 1;                                                                                 \
    *to = big;                                                                                     \
  }
#define TEN(n) PAIR(n##0) PAIR(n##1) PAIR(n##2) PAIR(n##3) PAIR(n##4) PAIR(n##5) PAIR(n##6) PAIR(n##7) PAIR(n##8) PAIR(n##9)
TEN(1) TEN(2) TEN(3) TEN(4) TEN(5)
