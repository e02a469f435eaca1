/* Calls that nest, are abandoned, and run at once in several threads and processes. */
#include <pthread.h>
#include <setjmp.h>
#include <sys/wait.h>
#include <unistd.h>
#include "rounds.h"

#define WORKERS 4

long total = 1000;
static jmp_buf escape;

KEEP int step(int n, const char *word)
{
	static int calls;

	calls++;
	total += n;
	return calls - 2 * n + (word[0] == 'x');
}

KEEP long depth(long n)
{
	volatile long below = n == 0 ? 0 : depth(n - 1);

	return below + n;
}

KEEP int leaves(int n)
{
	if (n % 2)
		longjmp(escape, 1);
	return -n;
}

KEEP long nap(long id)
{
	usleep(20000 * id);
	return 10 * id;
}

/* With optimisation, this ends in nap. */
KEEP long relay(long id)
{
	return nap(id + 1);
}

static void *worker(void *id)
{
	return (void *) relay((long) id);
}

static long work(void)
{
	volatile long sum = depth(200);
	pthread_t threads[WORKERS];

	for (volatile int i = 1; i <= ROUNDS; i++) {
		sum += step(i, "word"); // line: stepping
		if (!setjmp(escape))
			sum += leaves(i);
	}
	/* The children's stacks are at the same addresses. */
	for (long id = WORKERS; id < 2 * WORKERS; id++)
		if (fork() == 0)
			_exit(relay(id));
	for (long id = 0; id < WORKERS; id++)
		pthread_create(&threads[id], NULL, worker, (void *) id);
	sum += nap(0);
	for (int i = 0; i < WORKERS; i++) {
		void *result;
		int status;

		pthread_join(threads[i], &result);
		wait(&status);
		sum += (long) result + WEXITSTATUS(status);
	}
	return sum;
}
