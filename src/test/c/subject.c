// A program to trace with --user and with gdbserver. It waits for a line on the named pipe in its first argument,
// works, and then writes a line to the one in its second. With no arguments it only works.
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum shade { DARK = -1, LIGHT = 7 };

struct item {
	int id;
	unsigned int small : 3;
	signed int negative : 5;
	enum shade shade;
	char name[8];
	const char *label;
	struct item *next;
};

long total = 1000;
// Nothing touches its later pages, so a tracer has to bring them in.
int untouched[8192] = { [8000] = 42 };

int library_scale(int value, int factor);

__attribute__((noipa)) long visit(struct item *item, int depth, unsigned char flags)
{
	long weight = item->id * 3L - depth;

	total += library_scale(depth, flags);
	total += weight; /* line: weighed */
	return weight;
}

__attribute__((noipa)) void finished(void)
{
}

static void meet(const char *path, int writing)
{
	char byte = '\n';
	int pipe = open(path, writing ? O_WRONLY : O_RDONLY);

	if ((writing ? write(pipe, &byte, 1) : read(pipe, &byte, 1)) != 1)
		exit(1);
	close(pipe);
}

int main(int argc, char **argv)
{
	struct item last = { .id = 99, .label = "last" };

	if (argc > 2)
		meet(argv[1], 0);
	for (int i = -6; i <= 6; i++) {
		struct item item = { i, i & 7, -abs(i), i % 2 ? DARK : LIGHT, "item", i < 0 ? "below" : "above", &last };

		visit(&item, 7 * i + 1, 250 + i);
	}
	finished();
	if (argc > 2) {
		meet(argv[2], 1);
		pause();
	}
	return 0;
}
