/* Files, processes, memory and the scheduler. */
#include "causes.h"
#include <fcntl.h>
#include <net/if.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/fsuid.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#define PAGE 4096

static void tell(const char *name, long result)
{
	printf("%s %ld %s\n", name, result < 0 ? -errno : result, result < 0 ? strerrorname_np(errno) : "0");
}

#ifndef SYS_open
#define OLD_OPEN open
#define OLD_LSTAT lstat
#else
#define OLD_OPEN(...) syscall(SYS_open, __VA_ARGS__)
#define OLD_LSTAT(...) syscall(SYS_lstat, __VA_ARGS__)
#endif

static void opens(void)
{
	tell("/etc/passwd", open("/etc/passwd", O_RDONLY));
	tell("/no/such", OLD_OPEN("/no/such", O_RDONLY));
	tell("/etc", open("/etc", O_WRONLY));
}

static void stats(void)
{
	struct stat plain;
	struct statx extended;
	struct statfs system;

	tell("/etc/passwd", stat("/etc/passwd", &plain));
	MUST(fstat(0, &plain));
	tell("/no/such", OLD_LSTAT("/no/such", &plain));
	tell("/etc/passwd/x", statx(AT_FDCWD, "/etc/passwd/x", 0, STATX_SIZE, &extended));
	tell("/etc/group", access("/etc/group", X_OK));
	tell("/proc", statfs("/proc", &system));
}

/* The child has not touched the page of these strings. */
static void execs(void)
{
	if (!MUST(fork()))
		execl("/bin/true", "true", "", "two words", "\xc3\xa9", NULL);
	wait(NULL);
	execl("/no/such", "such", NULL);
	printf("%d\n", getpid());
}

static void *nothing(void *unused)
{
	return NULL;
}

static void forks(void)
{
	pthread_t thread;

	for (int i = 0; i < 25; i++) {
		if (!MUST(fork()))
			_exit(0);
		wait(NULL);
		pthread_create(&thread, NULL, nothing, NULL);
		pthread_join(thread, NULL);
		usleep(100000);
	}
}

static void handle(int signal)
{
}

static void signals(void)
{
	sigset_t blocked;

	printf("%d\n", getpid());
	signal(SIGUSR1, handle);
	signal(SIGUSR2, SIG_IGN);
	sigemptyset(&blocked);
	sigaddset(&blocked, SIGHUP);
	sigprocmask(SIG_BLOCK, &blocked, NULL);
	kill(getpid(), SIGUSR1);
	raise(SIGUSR2);
	kill(getpid(), SIGHUP);
	kill(getpid(), SIGHUP);
	kill(4000000, SIGTERM);
	MUST(setuid(65534));
	kill(1, SIGWINCH);
}

static void sleeps(void)
{
	long began = now();

	usleep(300000);
	printf("%ld\n", now() - began);
}

static void syscalls(void)
{
	signal(SIGUSR1, handle);
	raise(SIGUSR1);
	for (int i = 0; i < 500; i++)
		getppid();
	for (int i = 0; i < 7; i++)
		(void) !chdir("/no/such");
	sleeps();
}

static void syncs(void)
{
	int file = MUST(open("/root/synced", O_CREAT | O_WRONLY, 0600));

	fsync(file);
	fdatasync(-1);
	syncfs(file);
	sync();
}

static void capabilities(void)
{
	MUST(chroot("/"));
	MUST(setuid(65534));
	for (int i = 0; i < 3; i++)
		tell("chroot", chroot("/"));
}

static void setuids(void)
{
	MUST(setresuid(1000, 1001, 0));
	setfsuid(5);
	tell("setuid", setuid(7));
	MUST(setreuid(-1, 1000));
}

static void hog(void)
{
	for (;;)
		memset((void *) MUST(mmap(NULL, 1 << 20, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)), 1, 1 << 20);
}

static void swapins(void)
{
	long size = 1000 * PAGE;
	volatile char *pages = (void *) MUST(mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));

	madvise((void *) pages, size, MADV_NOHUGEPAGE);
	memset((void *) pages, 1, size);
	/* This writes the pages, and its cgroup, the current folder, then drops them from the swap cache. */
	MUST(madvise((void *) pages, size, MADV_PAGEOUT));
	sleep(1);
	MUST(write(MUST(open("memory.reclaim", O_WRONLY)), "1G", 2) < 0 && errno != EAGAIN ? -1 : 0);
	for (long at = 0; at < size; at += PAGE)
		pages[at];
}

static void print_file(const char *path)
{
	char text[512];

	printf("%.*s", (int) MUST(read(MUST(open(path, O_RDONLY)), text, sizeof text)), text);
}

__attribute__((noinline)) static void spin_until(long end)
{
	while (now() < end)
		for (volatile int i = 0; i < 1000000; i++)
			;
}

/* Four processes share CPU 1. Each prints its time on it and its wait for it, in nanoseconds, and its turns. */
static void crowd(void)
{
	long end = now() + 4000000;
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET(1, &one);
	MUST(sched_setaffinity(0, sizeof one, &one));
	for (int i = 0; i < 4; i++) {
		if (!MUST(fork())) {
			prctl(PR_SET_NAME, "spinner");
			spin_until(end);
			print_file("/proc/self/schedstat");
			exit(0);
		}
	}
	while (wait(NULL) > 0)
		;
}

static void blocks(void)
{
	int ends[2];
	long began;
	char byte;

	MUST(pipe(ends));
	if (!MUST(fork()))
		sleep(1), _exit(write(ends[1], "", 1));
	began = now();
	MUST(read(ends[0], &byte, 1));
	printf("%ld\n", now() - began);
}

static void files(void)
{
	int file = MUST(open("/root/used", O_CREAT | O_RDWR, 0600));
	char byte = 0;

	print_file("/proc/self/io");
	for (int i = 0; i < 20; i++)
		MUST(write(file, &byte, 1));
	for (int i = 0; i < 300; i++)
		MUST(pread(file, &byte, 1, 0));
	MUST(fsync(file));
	MUST(fsync(file));
	print_file("/proc/self/io");
}

/* Reads pages of a file with no reading ahead, and prints how many mincore had found cached, and how many not. */
static void cached(void)
{
	enum { PAGES = 16 };
	static char data[PAGES * PAGE];
	int file = MUST(open("/root/paged", O_RDWR | O_CREAT, 0600)), found[2] = { 0 };
	unsigned char isCached;

	MUST(write(file, data, sizeof data));
	MUST(fsync(file));
	posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
	posix_fadvise(file, 0, 0, POSIX_FADV_RANDOM);
	char *mapped = (char *) MUST(mmap(NULL, sizeof data, PROT_READ, MAP_SHARED, file, 0));
	MUST(prctl(PR_SET_NAME, "reader"));
	for (int i = 0; i < 50; i++) {
		long offset = i * i % PAGES * PAGE;

		MUST(mincore(mapped + offset, PAGE, &isCached));
		found[isCached & 1]++;
		MUST(pread(file, data, PAGE, offset));
	}
	MUST(unlink("/root/paged"));
	printf("%d %d\n", found[1], found[0]);
}

/* Leaves messages in a queue, and prints how many the kernel says there are. */
static void hoards(void)
{
	struct { long type; char text[40]; } message = { 1 };
	int queue = MUST(msgget(IPC_PRIVATE, 0600));
	struct msqid_ds state;

	for (int i = 0; i < 300; i++)
		MUST(msgsnd(queue, &message, sizeof message.text, 0));
	for (int i = 0; i < 110; i++)
		MUST(msgrcv(queue, &message, sizeof message.text, 0, 0));
	MUST(msgctl(queue, IPC_STAT, &state));
	printf("%ld\n", state.msg_qnum);
}

static pthread_mutex_t held = PTHREAD_MUTEX_INITIALIZER;

static long times_asleep(void)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	return usage.ru_nvcsw;
}

/* SIOCGIFCONF takes rtnl_mutex, and mmap takes the process's mmap_lock. CPUs that take turns may not meet at the mutex within a second. */
static void *contender(void *unused)
{
	static volatile int has_waited;
	int any = MUST(socket(AF_INET, SOCK_DGRAM, 0));

	prctl(PR_SET_NAME, "contender");
	for (long end = now() + 1000000; now() < end || !has_waited;) {
		long before = times_asleep();

		for (int i = 0; i < 100; i++)
			MUST(ioctl(any, SIOCGIFCONF, &(struct ifconf) { 0 }));
		if (times_asleep() > before)
			has_waited = 1;
	}
	for (long end = now() + 300000; now() < end;)
		munmap(mmap(NULL, 1 << 16, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0), 1 << 16);
	return NULL;
}

static void *waiter(void *unused)
{
	long began = now();

	pthread_mutex_lock(&held);
	printf("%ld %ld\n", (long) &held, now() - began);
	return NULL;
}

static void contends(void)
{
	pthread_t threads[5];

	pthread_mutex_lock(&held);
	for (int i = 0; i < 5; i++)
		pthread_create(&threads[i], NULL, i < 4 ? contender : waiter, NULL);
	for (int i = 0; i < 4; i++)
		pthread_join(threads[i], NULL);
	pthread_mutex_unlock(&held);
	pthread_join(threads[4], NULL);
}

int main(int argc, char **argv)
{
	CAUSE(hoards);
	CAUSE(contends);
	CAUSE(cached);
	CAUSE(opens);
	CAUSE(stats);
	CAUSE(execs);
	CAUSE(forks);
	CAUSE(signals);
	CAUSE(sleeps);
	CAUSE(syscalls);
	CAUSE(syncs);
	CAUSE(capabilities);
	CAUSE(setuids);
	CAUSE(hog);
	CAUSE(swapins);
	CAUSE(crowd);
	CAUSE(blocks);
	CAUSE(files);
	return 2;
}
