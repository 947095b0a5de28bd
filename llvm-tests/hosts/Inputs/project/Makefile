FLOWODDS := -fpass-plugin=$(shell flowodds plugin-path)
CFLAGS += -O2 $(FLOWODDS)
CXXFLAGS += -O2 $(FLOWODDS)

counter: main.o count.o tally.o
	$(CXX) $^ -o $@
