// Usage: metered pread|getppid|deep|unmapping RUNS CALLS
// Makes a system call over and over, and prints the instructions that each run took under QEMU's -icount. The last two call
// pread from a stack of ten frames, and "unmapping" has the kernel flush the TLB before each call, as an unmapping does.
#define _GNU_SOURCE
#include <fcntl.h>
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

int main(int argc, char **argv)
{
	if (argc != 4)
		return 2;
	long number = strcmp(argv[1], "pread") ? SYS_getppid : SYS_pread64;
	int zeros = open("/dev/zero", O_RDONLY), calls = atoi(argv[3]);
	int unmaps = !strcmp(argv[1], "unmapping"), is_deep = unmaps || !strcmp(argv[1], "deep");
	char byte, *page = mmap(0, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	for (int runs = atoi(argv[2]); runs > 0; runs--) {
		unsigned long long start = __rdtsc();

		for (int i = 0; i < calls; i++) {
			if (unmaps)
				mprotect(page, 1, PROT_WRITE), *page = 1, mprotect(page, 1, PROT_READ);
			is_deep ? fifth(zeros, &byte) : syscall(number, zeros, &byte, 1, MARK);
		}
		printf("instructions %llu\n", __rdtsc() - start);
	}
	return 0;
}
