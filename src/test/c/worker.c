// Usage: worker JOBS
// Calls work with each number from 0 to JOBS.
#include <stdlib.h>

static volatile int done;

__attribute__((noipa)) static void work(int job)
{
	done += job;
}

int main(int argc, char **argv)
{
	for (int job = 0; argc > 1 && job <= atoi(argv[1]); job++)
		work(job);
	return 0;
}
