// Two processes that wake each other in turn, with known counts of system calls.
// Usage: analysed [fifo]. With fifo they share CPU 1 and never preempt each other.
// Each prints its name, its id, and the nanoseconds that it ran and waited by the scheduler's own account.
#define _GNU_SOURCE
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { ROUNDS = 40, WAKER_MICROS = 6000, WAKEE_MICROS = 3000 };

static long micros(void)
{
	struct timespec now;
	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void spin(long length)
{
	for (long end = micros() + length; micros() < end;)
		for (volatile int i = 0; i < 20000; i++)
			;
}

static void report(const char *name)
{
	long ran, waited;
	sched_yield(); // The account is brought up to date.
	FILE *account = fopen("/proc/self/schedstat", "r");
	if (account && fscanf(account, "%ld %ld", &ran, &waited) == 2)
		dprintf(1, "%s %d %ld %ld\n", name, getpid(), ran, waited);
}

int main(int count, char **arguments)
{
	int there[2], back[2];
	char byte = 0;
	cpu_set_t second = { { 2 } };
	if (count > 1 && (sched_setaffinity(0, sizeof second, &second) ||
			  sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 10 })))
		return 1;
	if (pipe(there) || pipe(back))
		return 1;
	if (fork() == 0) {
		prctl(PR_SET_NAME, "wakee");
		for (int i = 0; i < ROUNDS && read(there[0], &byte, 1) == 1; i++) {
			getppid();
			spin(WAKEE_MICROS);
			if (write(back[1], &byte, 1) != 1)
				return 1;
		}
		report("wakee");
		return 0;
	}
	prctl(PR_SET_NAME, "waker");
	for (int i = 0; i < ROUNDS && write(there[1], &byte, 1) == 1; i++) {
		getuid();
		getuid();
		spin(WAKER_MICROS);
		if (read(back[0], &byte, 1) != 1)
			return 1;
	}
	wait(NULL);
	report("waker");
}
