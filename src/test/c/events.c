// Fires as many of the kernel's events as one process can, in the folder that it is given. A call that this kernel lacks is passed over.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <dirent.h>
#include <fcntl.h>
#include <linux/io_uring.h>
#include <net/if.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

enum { PAGE = 4096, HUGE_PAGE = 2 << 20 };

static char block[64 * PAGE] __attribute__((aligned(PAGE)));

static void use_files(void)
{
	struct flock lock = { .l_type = F_WRLCK, .l_len = 10 };
	int file = open("used", O_CREAT | O_RDWR, 0600), direct = open("direct", O_CREAT | O_RDWR | O_DIRECT, 0600);
	DIR *folder = opendir(".");
	char *mapped;

	write(file, block, sizeof block);
	fsync(file);
	write(direct, block, sizeof block);
	pread(direct, block, PAGE, 0);
	fallocate(file, 0, sizeof block, sizeof block);
	fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, PAGE, PAGE);
	fallocate(file, FALLOC_FL_ZERO_RANGE, 4 * PAGE, PAGE);
	fallocate(file, FALLOC_FL_COLLAPSE_RANGE, 8 * PAGE, PAGE);
	fallocate(file, FALLOC_FL_INSERT_RANGE, 8 * PAGE, PAGE);
	fdatasync(file);
	posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
	mapped = mmap(NULL, sizeof block, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	mapped[0] = mapped[20 * PAGE] + 1;
	msync(mapped, PAGE, MS_SYNC);
	munmap(mapped, sizeof block);
	pread(file, block, sizeof block, 0);
	lseek(file, 0, SEEK_HOLE);
	flock(file, LOCK_EX);
	fcntl(file, F_SETLK, &lock);
	fcntl(file, F_SETLEASE, F_WRLCK);
	fcntl(file, F_SETLEASE, F_UNLCK);
	fsetxattr(file, "user.mark", block, 500, 0);
	fchmod(file, 0640);
	ftruncate(file, 100);
	while (readdir(folder))
		continue;
	closedir(folder);
	mkdir("folder", 0700);
	symlink("used", "folder/link");
	rename("folder/link", "link");
	rmdir("folder");
	close(file);
	close(direct);
	unlink("link");
	unlink("used");
	unlink("direct");
}

static void use_memory(void)
{
	char *area = mmap(NULL, 4 * HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	area[0] = area[PAGE] + 1;
	madvise(area, 4 * HUGE_PAGE, MADV_HUGEPAGE);
	area[2 * HUGE_PAGE] = 1;
	mprotect(area + PAGE, PAGE, PROT_READ);
	mlock(area, PAGE);
	munlock(area, PAGE);
	madvise(area, 4 * HUGE_PAGE, MADV_PAGEOUT);
	munmap(mremap(area + HUGE_PAGE, PAGE, 2 * PAGE, MREMAP_MAYMOVE), 2 * PAGE);
	munmap(area, 4 * HUGE_PAGE);
}

static void ignore(int signal)
{
}

static void use_tasks(void)
{
	struct itimerspec soon = { .it_value.tv_nsec = 1000000 };
	int alarm_clock = timerfd_create(CLOCK_BOOTTIME_ALARM, 0), score = open("/proc/self/oom_score_adj", O_WRONLY);
	cpu_set_t all, one;

	prctl(PR_SET_NAME, "fifteen letters");
	prctl(0x7ace, 1, 2, 0, 0);
	write(score, "7", 1);
	close(score);
	signal(SIGALRM, ignore);
	setitimer(ITIMER_REAL, &(struct itimerval) { .it_value.tv_usec = 1000 }, NULL);
	timerfd_settime(alarm_clock, 0, &soon, NULL);
	for (clock_t began = clock(); clock() - began < CLOCKS_PER_SEC / 100;)
		continue;
	close(alarm_clock);
	sched_getaffinity(0, sizeof all, &all);
	for (int cpu = 0; cpu < 2; cpu++) {
		CPU_ZERO(&one);
		CPU_SET(cpu, &one);
		sched_setaffinity(0, sizeof one, &one);
	}
	sched_setaffinity(0, sizeof all, &all);
	if (!fork())
		_exit(execlp("sleep", "sleep", "0", NULL));
	wait(NULL);
}

static void use_ring(void)
{
	struct io_uring_params layout = {};
	int ring = syscall(SYS_io_uring_setup, 2, &layout);
	char *queue = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, ring, IORING_OFF_SQ_RING);

	if (ring < 0)
		return;
	// An entry of zeros does nothing.
	*(unsigned *) (queue + layout.sq_off.tail) = 1;
	syscall(SYS_io_uring_enter, ring, 1, 1, IORING_ENTER_GETEVENTS, NULL, 0);
	syscall(SYS_io_uring_register, ring, IORING_REGISTER_FILES, &(int) { 1 }, 1);
	munmap(queue, PAGE);
	close(ring);
}

static void talk(const struct sockaddr *address, socklen_t size)
{
	int listener = socket(address->sa_family, SOCK_STREAM, 0), client = socket(address->sa_family, SOCK_STREAM, 0);
	int refused = socket(address->sa_family, SOCK_STREAM, 0), datagrams = socket(address->sa_family, SOCK_DGRAM, 0), server;

	connect(refused, address, size);
	sendto(datagrams, "lost", 4, 0, address, size);
	bind(datagrams, address, size);
	setsockopt(datagrams, SOL_SOCKET, SO_RCVBUF, &(int) { 1 }, sizeof(int));
	for (int i = 0; i < 4; i++)
		sendto(datagrams, block, PAGE, 0, address, size);
	recv(datagrams, block, PAGE, MSG_DONTWAIT);
	setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int) { 1 }, sizeof(int));
	bind(listener, address, size);
	listen(listener, 1);
	if (!connect(client, address, size)) {
		server = accept(listener, NULL, NULL);
		write(client, block, PAGE);
		read(server, block, 1);
		close(server);
		read(client, block, 1);
	}
	close(client);
	close(listener);
	close(refused);
	close(datagrams);
}

// In a network of its own, which has nothing but the loopback device.
static void use_network(void)
{
	struct sockaddr_in four = { AF_INET, htons(4700), { htonl(INADDR_LOOPBACK) } };
	struct sockaddr_in6 six = { .sin6_family = AF_INET6, .sin6_port = htons(4701), .sin6_addr = IN6ADDR_LOOPBACK_INIT };
	int control;

	if (unshare(CLONE_NEWNET))
		exit(1);
	control = socket(AF_INET, SOCK_DGRAM, 0);
	ioctl(control, SIOCSIFFLAGS, &(struct ifreq) { .ifr_name = "lo", .ifr_flags = IFF_UP });
	close(control);
	talk((struct sockaddr *) &four, sizeof four);
	talk((struct sockaddr *) &six, sizeof six);
}

int main(int argc, char **argv)
{
	if (argc != 2 || chdir(argv[1]))
		return 2;
	for (int round = 0; round < 3; round++) {
		use_files();
		use_memory();
		use_tasks();
		use_ring();
		use_network();
	}
	return 0;
}
