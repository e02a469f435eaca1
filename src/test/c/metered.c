// Usage: metered pread|getppid RUNS CALLS
// Makes a system call over and over, and prints the instructions that each run took under QEMU's -icount.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <x86intrin.h>

// An offset at which no other program reads.
#define MARK 0x7ace

int main(int argc, char **argv)
{
	if (argc != 4)
		return 2;
	long number = strcmp(argv[1], "pread") ? SYS_getppid : SYS_pread64;
	int zeros = open("/dev/zero", O_RDONLY), calls = atoi(argv[3]);
	char byte;

	for (int runs = atoi(argv[2]); runs > 0; runs--) {
		unsigned long long start = __rdtsc();

		for (int i = 0; i < calls; i++)
			syscall(number, zeros, &byte, 1, MARK);
		printf("instructions %llu\n", __rdtsc() - start);
	}
	return 0;
}
