// Usage: metered pread|getppid|nested|unmapping|datagram RUNS CALLS
// Makes a system call over and over, and prints the instructions that each run took under QEMU's -icount. "nested" and "unmapping" call
// pread from a stack of ten frames, and "unmapping" has the kernel flush the TLB before each call, as an unmapping does.
// "datagram" sends itself a byte over UDP, at port 7000 of the loopback.
#define _GNU_SOURCE
#include <fcntl.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static unsigned long long instructions_now(void)
{
#ifdef __aarch64__
	unsigned long long count;

	asm volatile("isb; mrs %0, cntvct_el0" : "=r"(count) : : "memory");
	return count;
#else
	return __builtin_ia32_rdtsc();
#endif
}

// An offset at which no other program reads.
#define MARK 0x7ace

#define LEVEL(name, call) static __attribute__((noipa)) long name(int file, char *byte) { return (call) + 1; }

LEVEL(first, syscall(SYS_pread64, file, byte, 1, MARK))
LEVEL(second, first(file, byte))
LEVEL(third, second(file, byte))
LEVEL(fourth, third(file, byte))
LEVEL(fifth, fourth(file, byte))

static int socket_to_self(void)
{
	struct sockaddr_in self = { AF_INET, htons(7000), { htonl(INADDR_LOOPBACK) } };
	int both_ends = socket(AF_INET, SOCK_DGRAM, 0);

	if (bind(both_ends, &self, sizeof self) || connect(both_ends, &self, sizeof self))
		exit(1);
	return both_ends;
}

// A run of datagrams is longer than a tick, and the kernel does its other waiting work as it delivers them.
static unsigned long long cheapest_datagram(int own_socket, int tries)
{
	unsigned long long least = -1;
	char byte = 0;

	while (tries-- > 0) {
		unsigned long long start = instructions_now(), taken;

		send(own_socket, &byte, 1, 0);
		recv(own_socket, &byte, 1, 0);
		taken = instructions_now() - start;
		least = taken < least ? taken : least;
	}
	return least;
}

int main(int argc, char **argv)
{
	if (argc != 4)
		return 2;
	long number = strcmp(argv[1], "pread") ? SYS_getppid : SYS_pread64;
	int zeros = open("/dev/zero", O_RDONLY), calls = atoi(argv[3]);
	int unmaps = !strcmp(argv[1], "unmapping"), is_nested = unmaps || !strcmp(argv[1], "nested");
	int own_socket = strcmp(argv[1], "datagram") ? -1 : socket_to_self();
	char byte = 0, *page = mmap(0, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (own_socket >= 0) {
		printf("instructions %llu\n", calls * cheapest_datagram(own_socket, calls * atoi(argv[2])));
		return 0;
	}
	for (int runs = atoi(argv[2]); runs > 0; runs--) {
		unsigned long long start = instructions_now();

		for (int i = 0; i < calls; i++) {
			if (unmaps)
				mprotect(page, 1, PROT_WRITE), *page = 1, mprotect(page, 1, PROT_READ);
			is_nested ? fifth(zeros, &byte) : syscall(number, zeros, &byte, 1, MARK);
		}
		printf("instructions %llu\n", instructions_now() - start);
	}
	return 0;
}
