counter: main.o tally.o
	gcc $^ -o $@
	strip $@

%.o: %.c
	$(CC) -O2 -Wall -Werror -c $< -o $@
