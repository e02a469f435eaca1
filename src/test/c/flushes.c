// Makes three direct writes of 4 KiB to the disk that its argument names, each followed by fdatasync.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static char block[4096] __attribute__((aligned(4096)));

int main(int count, char **words)
{
	int disk = open(words[1], O_RDWR | O_DIRECT);

	for (int i = 1; i <= 3; i++)
		if (pwrite(disk, block, sizeof block, i * 10 * sizeof block) < 0 || fdatasync(disk))
			return perror(words[1]), 2;
	return 0;
}
