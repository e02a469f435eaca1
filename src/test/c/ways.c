// Unusual ways to do usual things. The first argument chooses:
//
//   opens PATH   creates PATH; opens it by its handle, as a 32-bit program does, and through io_uring; fails to open
//                "/no/ring" through io_uring; and asks about PATH as a 32-bit program does
//   narrow       30 children each call umask and exit_group as 32-bit programs do
//   restarts     one readv is restarted by 9 signals and then succeeds, and one pause fails with EINTR
//   brief        400 children named "brief" each compute for 2 ms, and then one named "long" for 800 ms
//   moved DIR    writes 77 bytes to a file in DIR, to one that is deleted, and to one that has left its bind mount
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/io_uring.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define MUST(call) ({ long result = (long) (call); if (result == -1) { perror(#call); exit(2); } result; })

enum { OPEN_32 = 5, ACCESS_32 = 33, UMASK_32 = 60, EXIT_GROUP_32 = 252 };

// The program is linked at a fixed, low address, so this fits a 32-bit register.
static char low[4096] __attribute__((aligned(4096)));
static int ends[2];

static void call_32(long number, const void *first)
{
	asm volatile("int $0x80" : "+a"(number) : "b"(first), "c"(0) : "memory", "r8", "r9", "r10", "r11");
}

static void open_through_ring(const char *path)
{
	struct io_uring_params sizes = { 0 };
	int ring = MUST(syscall(SYS_io_uring_setup, 1, &sizes));
	char *queue = mmap(NULL, sizes.sq_off.array + sizeof(unsigned), PROT_WRITE, MAP_SHARED, ring, IORING_OFF_SQ_RING);
	struct io_uring_sqe *entry = mmap(NULL, sizeof *entry, PROT_WRITE, MAP_SHARED, ring, IORING_OFF_SQES);

	*entry = (struct io_uring_sqe) { .opcode = IORING_OP_OPENAT, .flags = IOSQE_ASYNC, .fd = AT_FDCWD, .addr = (long) path };
	__atomic_store_n((unsigned *) (queue + sizes.sq_off.tail), 1, __ATOMIC_RELEASE);
	MUST(syscall(SYS_io_uring_enter, ring, 1, 1, IORING_ENTER_GETEVENTS, NULL, 0));
}

static void opens(const char *path)
{
	struct file_handle *handle = calloc(1, sizeof *handle + MAX_HANDLE_SZ);
	int file = MUST(syscall(SYS_creat, path, 0600)), mount;

	handle->handle_bytes = MAX_HANDLE_SZ;
	MUST(name_to_handle_at(AT_FDCWD, path, handle, &mount, 0));
	MUST(open_by_handle_at(file, handle, O_RDONLY));
	call_32(OPEN_32, strcpy(low, path));
	open_through_ring(path);
	open_through_ring("/no/ring");
	call_32(ACCESS_32, low);
}

static void narrow(void)
{
	for (int i = 0; i < 30; i++) {
		if (!fork()) {
			call_32(UMASK_32, NULL);
			call_32(EXIT_GROUP_32, NULL);
		}
		wait(NULL);
	}
}

static void set_timer(int microseconds)
{
	setitimer(ITIMER_REAL, &(struct itimerval) { { 0, microseconds }, { 0, microseconds } }, NULL);
}

static void on_alarm(int signal)
{
	static int alarms;

	if (++alarms == 9)
		MUST(write(ends[1], "x", 1));
}

static void restarts(void)
{
	MUST(pipe(ends));
	sigaction(SIGALRM, &(struct sigaction) { .sa_handler = on_alarm, .sa_flags = SA_RESTART }, NULL);
	set_timer(20000);
	MUST(readv(ends[0], &(struct iovec) { low, 1 }, 1));
	syscall(SYS_pause);
	set_timer(0);
}

static sigjmp_buf way_out;

static void jump_away(int signal)
{
	siglongjmp(way_out, 1);
}

// Both calls are made with the same stack pointer.
static void abandons(void)
{
	signal(SIGALRM, jump_away);
	if (!sigsetjmp(way_out, 1)) {
		set_timer(20000);
		syscall(SYS_pause);
	}
	syscall(SYS_getpgrp);
	_exit(0);
}

static void compute(const char *name, long microseconds)
{
	if (!fork()) {
		prctl(PR_SET_NAME, name);
		while (clock() < microseconds)
			for (volatile int i = 0; i < 10000; i++)
				;
		_exit(0);
	}
	wait(NULL);
}

// Prints what /proc calls the file.
static void write_and_name(int file)
{
	char link[32], name[4096] = "";

	sprintf(link, "/proc/self/fd/%d", file);
	MUST(readlink(link, name, sizeof name - 1));
	MUST(pwrite(file, low, 77, 0));
	fprintf(stderr, "name %s\n", name);
}

static void moved(const char *folder)
{
	MUST(chdir(folder) | mkdir("inner", 0700) | mkdir("bound", 0700));
	MUST(unshare(CLONE_NEWNS) | mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) | mount("inner", "bound", NULL, MS_BIND, NULL));
	int kept = MUST(creat("kept", 0600)), deleted = MUST(creat("deleted", 0600)), escaped = MUST(creat("bound/escaped", 0600));
	MUST(unlink("deleted") | rename("inner/escaped", "escaped"));
	write_and_name(kept);
	write_and_name(deleted);
	write_and_name(escaped);
}

int main(int count, char **words)
{
	if (!strcmp(words[1], "opens"))
		opens(words[2]);
	if (!strcmp(words[1], "narrow"))
		narrow();
	if (!strcmp(words[1], "restarts"))
		restarts();
	if (!strcmp(words[1], "abandons"))
		abandons();
	if (!strcmp(words[1], "brief")) {
		for (int i = 0; i < 400; i++)
			compute("brief", 2000);
		compute("long", 800000);
	}
	if (!strcmp(words[1], "moved"))
		moved(words[2]);
	return 0;
}
