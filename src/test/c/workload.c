// Fires events with known values. Each argument is a step; a step's numbers follow it.
//
//   calls N      prctl(MARK, i, 2 * i) for i = 1..N
//   threads N    N such calls from each of two threads, pinned to CPUs 0 and 1
//   data         prctl(MARK, pointer): to a struct, a string, a hostile string, NULL, and an unmapped page
//   open PATH    opens PATH, and closes it if that worked
//   untouched    opens "/dev/null", by a name in a page that it has never touched
//   orphan N     N calls from a grandchild whose parent has already exited
//   wait PATH    waits for a line from the named pipe PATH
//   tell PATH    writes a line to the named pipe PATH
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

// An option that no kernel knows.
#define MARK 0x7ace

enum { STRUCT = 1, STRING, HOSTILE, NULL_POINTER, UNMAPPED };

static long count;

static void calls(void)
{
	for (long i = 1; i <= count; i++)
		prctl(MARK, i, 2 * i, 0, 0);
}

static void *pinned_calls(void *cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET((long)cpu, &set);
	sched_setaffinity(0, sizeof set, &set);
	calls();
	return NULL;
}

static void threads(void)
{
	pthread_t thread[2];

	for (long cpu = 0; cpu < 2; cpu++)
		pthread_create(&thread[cpu], NULL, pinned_calls, (void *)cpu);
	for (long cpu = 0; cpu < 2; cpu++)
		pthread_join(thread[cpu], NULL);
}

static void data(void)
{
	struct timespec when = { .tv_sec = 12, .tv_nsec = 0 };
	char string[] = "hello, kernel";
	char hostile[] = "\033[2J\"\\\n\xff\xc3\xa9";
	void *page = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	munmap(page, 4096);
	prctl(MARK, &when, STRUCT, 0, 0);
	prctl(MARK, string, STRING, 0, 0);
	prctl(MARK, hostile, HOSTILE, 0, 0);
	prctl(MARK, NULL, NULL_POINTER, 0, 0);
	prctl(MARK, page, UNMAPPED, 0, 0);
}

static void untouched(void)
{
	int file = memfd_create("name", 0);

	if (write(file, "/dev/null", 10) != 10)
		exit(1);
	close(open(mmap(NULL, 4096, PROT_READ, MAP_PRIVATE, file, 0), O_RDONLY));
}

static void orphan(void)
{
	int done[2];
	char byte;

	if (pipe(done))
		exit(1);
	if (fork() == 0) {
		pid_t parent = getpid();

		if (fork() == 0) {
			while (getppid() == parent)
				usleep(1000);
			calls();
		}
		_exit(0);
	}
	close(done[1]);
	wait(NULL);
	if (read(done[0], &byte, 1) != 0)
		exit(1);
}

static void use_pipe(const char *path, int writing)
{
	/* A reader that is also a writer sees no end of file when an earlier writer closes late. */
	int pipe = open(path, writing ? O_WRONLY : O_RDWR);
	char byte = '\n';

	if ((writing ? write(pipe, &byte, 1) : read(pipe, &byte, 1)) != 1)
		exit(1);
	close(pipe);
}

int main(int argc, char **argv)
{
	for (int i = 1; i < argc; i++) {
		const char *step = argv[i];
		const char *value = strcmp(step, "data") && strcmp(step, "untouched") && i + 1 < argc ? argv[++i] : "";

		count = atol(value);
		if (!strcmp(step, "calls"))
			calls();
		else if (!strcmp(step, "threads"))
			threads();
		else if (!strcmp(step, "data"))
			data();
		else if (!strcmp(step, "open"))
			close(open(strdup(value), O_RDONLY));
		else if (!strcmp(step, "untouched"))
			untouched();
		else if (!strcmp(step, "orphan"))
			orphan();
		else if (!strcmp(step, "wait") || !strcmp(step, "tell"))
			use_pipe(value, !strcmp(step, "tell"));
		else {
			fprintf(stderr, "workload: unknown step %s\n", step);
			return 2;
		}
	}
	return 0;
}
