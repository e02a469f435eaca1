// The paper's test function in user space, beside a twin that is never traced.
//
// Usage: twins ROUNDS CALLS FILE. After a line of input, or its end, it writes to FILE for each round how many more
// cycles a call of traced() took than one of untraced(). Then it prints a line, and ends with its input.
#include <stdio.h>
#include <stdlib.h>
#include <x86intrin.h>

#define as_written __attribute__((noipa))

// Its increment is long enough for the jump of one of gdbserver's fast tracepoints.
int counter;

as_written int traced(int counter1, int counter2)
{
	counter++;
	return counter1 + counter2;
}

as_written int untraced(int counter1, int counter2)
{
	counter++;
	return counter1 + counter2;
}

as_written void finished(void)
{
	puts("finished");
	fflush(stdout);
}

static as_written double cycles_per_call(int (*function)(int, int), int calls)
{
	unsigned long long start = __rdtsc();

	for (int n = 1; n <= calls; n++)
		function(n, n - 1);
	return (double)(__rdtsc() - start) / calls;
}

int main(int argc, char **argv)
{
	FILE *results = argc == 4 ? fopen(argv[3], "w") : NULL;

	if (!results)
		return 2;
	int calls = atoi(argv[2]);
	puts("started");
	fflush(stdout);
	getchar();
	for (int round = atoi(argv[1]); round > 0; round--)
		fprintf(results, "%.2f\n", cycles_per_call(traced, calls) - cycles_per_call(untraced, calls));
	fclose(results);
	finished();
	getchar();
	return 0;
}
