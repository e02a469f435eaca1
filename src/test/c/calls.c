/*
 * System calls with known results, for the guest.
 *
 *   futex      60 processes are asleep in one kernel function at once
 *   access     100 calls of faccessat("/zzz")
 *   open       100 calls of open("/zzz")
 *   bpf        one attempt to load a BPF program
 *   write N    N writes of one byte
 *   contend S  for S seconds, three threads on one CPU call prctl(0x7ace, a number that no other call has)
 *   forks N    N children, which call prctl(0x7ace), start at any moment of another process's starting threads
 *   sleepers N N threads are asleep at once, each in a futex that holds its number from 1 up
 *   killed N   N children die of a signal, inside the kernel; then this process handles N signals
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static void *contend(void *first)
{
	for (long n = (long) first;; n++)
		syscall(SYS_prctl, 0x7ace, n, 0, 0, 0);
	return NULL;
}

static void *nothing(void *unused)
{
	return NULL;
}

static void stay_on_one_cpu(void)
{
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET(0, &one);
	sched_setaffinity(0, sizeof one, &one);
}

static void fork_amid_threads(int count)
{
	struct sched_param urgent = { .sched_priority = 1 };
	pthread_t thread;
	pid_t other;

	stay_on_one_cpu();
	other = fork();
	while (!other) {
		pthread_create(&thread, NULL, nothing, NULL);
		pthread_join(thread, NULL);
	}
	sched_setscheduler(0, SCHED_FIFO, &urgent);
	for (int n = 0; n < count; n++) {
		usleep(500 + n % 97 * 7);
		if (!vfork())
			syscall(SYS_prctl, 0x7ace, n, 0, 0, 0), _exit(0);
		wait(NULL);
	}
	kill(other, SIGKILL);
}

static int started;

static void *sleep_on(void *word)
{
	__atomic_add_fetch(&started, 1, __ATOMIC_SEQ_CST);
	syscall(SYS_futex, word, FUTEX_WAIT_BITSET, *(int *) word, NULL, NULL, 0x7ace);
	return NULL;
}

static void put_to_sleep(int count)
{
	int *words = calloc(count, sizeof *words);
	pthread_t *threads = calloc(count, sizeof *threads);
	pthread_attr_t small;

	// Threads of one real-time priority never preempt each other, so the kernel skips no program however many are runnable.
	if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param) { .sched_priority = 1 }))
		exit(1);
	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, 1 << 16);
	for (int n = 0; n < count; n++) {
		words[n] = n + 1;
		if (pthread_create(&threads[n], &small, sleep_on, &words[n]))
			exit(1);
	}
	while (__atomic_load_n(&started, __ATOMIC_SEQ_CST) < count)
		usleep(1000);
	for (int n = 0; n < count; n++)
		while (!syscall(SYS_futex, &words[n], FUTEX_WAKE, 1, NULL, NULL, 0))
			sched_yield();
	for (int n = 0; n < count; n++)
		pthread_join(threads[n], NULL);
}

static void ignore(int signal)
{
}

static void die_and_survive(int count)
{
	for (int n = 0; n < count; n++) {
		if (!fork())
			raise(SIGTERM);
		wait(NULL);
	}
	signal(SIGUSR1, ignore);
	for (int n = 0; n < count; n++)
		raise(SIGUSR1);
}

int main(int argc, char **argv)
{
	char path[] = "/zzz", attributes[128] = "";
	long two_seconds[2] = {2, 0};
	int word = 0, count = argc > 2 ? atoi(argv[2]) : 0;
	pthread_t thread;

	for (int n = 0; n < 60 && !strcmp(argv[1], "futex"); n++)
		if (!fork())
			syscall(SYS_futex, &word, 0, 0, two_seconds, 0, 0), _exit(0);
	for (int n = 0; n < 100 && !strcmp(argv[1], "access"); n++)
		syscall(SYS_faccessat, AT_FDCWD, path, 0);
	for (int n = 0; n < 100 && !strcmp(argv[1], "open"); n++)
		syscall(SYS_openat, AT_FDCWD, path, O_RDONLY);
	for (int n = 0; n < count && !strcmp(argv[1], "write"); n++)
		syscall(SYS_write, -1, path, 1);
	if (!strcmp(argv[1], "bpf"))
		syscall(SYS_bpf, 5, attributes, sizeof attributes);
	if (!strcmp(argv[1], "sleepers"))
		put_to_sleep(count);
	if (!strcmp(argv[1], "killed"))
		die_and_survive(count);
	if (!strcmp(argv[1], "forks"))
		fork_amid_threads(count);
	if (!strcmp(argv[1], "contend")) {
		stay_on_one_cpu();
		for (long n = 1; n <= 3; n++)
			pthread_create(&thread, NULL, contend, (void *) (n * 100000000));
		sleep(count);
	}
	while (wait(NULL) > 0)
		;
	return 0;
}
