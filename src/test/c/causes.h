/* What the recipes' workloads share. Each causes one thing, named by its argument, and prints what it saw itself. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define MUST(call) ({ long result = (long) (call); if (result == -1) { perror(#call); exit(1); } result; })
#define CAUSE(function) if (argc == 2 && !strcmp(argv[1], #function)) return function(), 0

static inline long microseconds(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static inline long now(void)
{
	return microseconds(CLOCK_MONOTONIC);
}
