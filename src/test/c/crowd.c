// crowd THREADS CALLS: so many threads, shared out over CPUs 0 and 1, each call prctl(0x7ace) so many times.
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/prctl.h>

static long calls;

static void *call(void *cpu)
{
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET((long) cpu, &one);
	sched_setaffinity(0, sizeof one, &one);
	for (long i = 0; i < calls; i++)
		prctl(0x7ace, i, 0, 0, 0);
	return NULL;
}

int main(int count, char **words)
{
	long threads = atol(words[1]);
	pthread_t all[threads];

	calls = atol(words[2]);
	for (long i = 0; i < threads; i++)
		pthread_create(&all[i], NULL, call, (void *) (i % 2));
	for (long i = 0; i < threads; i++)
		pthread_join(all[i], NULL);
	return 0;
}
