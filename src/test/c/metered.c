// Usage: metered pread|getppid|deep|unmapping|datagram RUNS CALLS
// Makes a system call over and over, and prints the instructions that each run took under QEMU's -icount. "deep" and "unmapping" call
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
#include <x86intrin.h>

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

int main(int argc, char **argv)
{
	if (argc != 4)
		return 2;
	long number = strcmp(argv[1], "pread") ? SYS_getppid : SYS_pread64;
	int zeros = open("/dev/zero", O_RDONLY), calls = atoi(argv[3]);
	int unmaps = !strcmp(argv[1], "unmapping"), is_deep = unmaps || !strcmp(argv[1], "deep");
	int own_socket = strcmp(argv[1], "datagram") ? -1 : socket_to_self();
	char byte = 0, *page = mmap(0, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	for (int runs = atoi(argv[2]); runs > 0; runs--) {
		unsigned long long start = __rdtsc();

		for (int i = 0; i < calls; i++) {
			if (unmaps)
				mprotect(page, 1, PROT_WRITE), *page = 1, mprotect(page, 1, PROT_READ);
			if (own_socket >= 0)
				send(own_socket, &byte, 1, 0), recv(own_socket, &byte, 1, 0);
			else
				is_deep ? fifth(zeros, &byte) : syscall(number, zeros, &byte, 1, MARK);
		}
		printf("instructions %llu\n", __rdtsc() - start);
	}
	return 0;
}
