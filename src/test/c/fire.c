// The benchmark's workload. Each line of input is a command, and is answered by "CYCLES_PER_CALL CALLS".
//
//   time        times prctl(MARK, i, 2 * i) on CPU 1: the median batch, which an interruption does not move
//   contend     the same, while a thread on CPU 0 makes the same calls
//   flood N     N calls from each of those two threads, as fast as they can
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <x86intrin.h>

// An option that no kernel knows.
#define MARK 0x7ace

enum { BATCHES = 21, BATCH = 500, OWN_CPU = 1, OTHER_CPU = 0 };

static atomic_long fired;
static atomic_bool contending;

static void pin(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	if (sched_setaffinity(0, sizeof set, &set)) {
		perror("fire: the benchmark needs CPUs 0 and 1");
		exit(1);
	}
}

static double fire(long count)
{
	unsigned long long start = __rdtsc();

	for (long i = 1; i <= count; i++)
		prctl(MARK, i, 2 * i, 0, 0);
	double cycles = __rdtsc() - start;
	fired += count;
	return cycles / count;
}

static int ascending(const void *left, const void *right)
{
	double difference = *(const double *)left - *(const double *)right;

	return (difference > 0) - (difference < 0);
}

static double median_batch(void)
{
	double cycles[BATCHES];

	for (int i = 0; i < BATCHES; i++)
		cycles[i] = fire(BATCH);
	qsort(cycles, BATCHES, sizeof *cycles, ascending);
	return cycles[BATCHES / 2];
}

static void *fire_on_other_cpu(void *count)
{
	pin(OTHER_CPU);
	do
		fire((long)count);
	while (contending);
	return NULL;
}

static double contend(void)
{
	pthread_t other;

	contending = 1;
	pthread_create(&other, NULL, fire_on_other_cpu, (void *)BATCH);
	while (!fired)
		sched_yield();
	double cycles = median_batch();
	contending = 0;
	pthread_join(other, NULL);
	return cycles;
}

static double flood(long count)
{
	pthread_t other;

	pthread_create(&other, NULL, fire_on_other_cpu, (void *)count);
	sched_yield();
	double cycles = fire(count);
	pthread_join(other, NULL);
	return cycles;
}

int main(void)
{
	char line[64];
	double cycles;
	long count;

	pin(OWN_CPU);
	while (fgets(line, sizeof line, stdin)) {
		fired = 0;
		if (!strcmp(line, "time\n"))
			cycles = median_batch();
		else if (!strcmp(line, "contend\n"))
			cycles = contend();
		else if (sscanf(line, "flood %ld", &count) == 1)
			cycles = flood(count);
		else
			return 2;
		printf("%.2f %ld\n", cycles, (long)fired);
		fflush(stdout);
	}
	return 0;
}
