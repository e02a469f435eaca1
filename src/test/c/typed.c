// Calls functions with arguments of every kind of C type, each time a line arrives on standard input.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

#define TRACED __attribute__((noipa))

typedef uint8_t tiny;
typedef enum { RED, GREEN = 5, BLUE, DARK = -2 } colour;
typedef struct { short x, y; } point;

struct bits {
	tiny low : 3;
	int negative : 5;
	bool flag : 1;
	colour shade : 4;
	uint64_t wide : 40;
};

struct sample {
	int8_t small;
	uint64_t huge;
	colour shade;
	bool ready;
	float ratio;
	double precise;
	long double extended;
	char name[8];
	uint8_t bytes[3];
	point corners[2];
	int grid[2][2];
	struct bits bits;
	union {
		uint32_t whole;
		struct { uint16_t low, high; };
		struct { unsigned first : 4, second : 4; } nibbles;
	};
	__int128 vast;
	void *nothing;
	int (*callback)(int);
};

struct sample sample = {
	.small = -3, .huge = UINT64_MAX, .shade = BLUE, .ready = true,
	.ratio = 0.1f, .precise = -2.5, .extended = 1.25L,
	.name = "first", .bytes = { 1, 0, 255 }, .corners = { { 1, -2 }, { 3, 4 } }, .grid = { { 1, 2 }, { 3, 4 } },
	.bits = { 7, -9, true, DARK, 0xffffffffffULL }, .whole = 0x20021, .vast = -((__int128)1 << 100),
};
const char *greeting = "hello";
volatile long sink;

TRACED void inspect(struct sample *s, const char *text, point where, colour shade, int n)
{
	sink = s->small + *text + where.x + shade + n;
}

static inline __attribute__((always_inline)) void inlined(long amount)
{
	sink = amount;
}

TRACED void once(long a, long b)
{
	inlined(a);
}

TRACED void again(long a, long b)
{
	inlined(b);
}

TRACED long triple(long n)
{
	return 3 * n;
}

int main(void)
{
	char line;

	if (write(1, "\n", 1) != 1)
		return 1;
	while (read(0, &line, 1) == 1) {
		inspect(&sample, "plain", (point){ 7, -8 }, GREEN, 1);
		inspect(&sample, "\033[2J\"\n\xff\xc3\xa9", (point){ 0, 0 }, 77, -2);
		once(10, 11);
		again(20, 21);
		sink = triple(14);
	}
	return 0;
}
