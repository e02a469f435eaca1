// Variables with known values, wherever the compiler puts them.
#include "rounds.h"

struct item { unsigned small : 3; int a[4]; } item = { 5 };
struct pair { long first; int second; };
enum state { IDLE, BUSY = 7 };

static int private_count = -9;
volatile int sink;

static inline void inlined(int err)
{
	sink = 1;
}

static inline long doubled(long n)
{
	sink = n;
	return 2 * n;
}

KEEP void outer(int i, unsigned long big, struct item *p)
{
	int link = i;

	sink = 0;
	inlined(link - 1);
	sink = i + big + p->small;
}

KEEP long starts_inlined(long own)
{
	return doubled(own + 1) + doubled(own + 2);
}

KEEP double scale(double x, float y)
{
	return x * y;
}

KEEP long crowded(struct pair pair, long c, long d, long e, long f, short on_stack, struct item whole)
{
	struct pair swapped = { pair.second, pair.first };
	const enum state fixed = BUSY;
	char name[8] = "stack";

	__asm__ volatile("nop" : : "r"(name) : "memory"); // line: filled
	return swapped.first + swapped.second + c + d + e + f + on_stack + whole.small + fixed + private_count++;
}

KEEP long stepwise(long n)
{
	long step = n;

	step += 10; // line: first step
	step += 200; // line: second step
	return step;
}

int rounds = 3;

KEEP void looping(int *left)
{
	do
		sink++;
	while (--*left);
}

KEEP long hiding(int length)
{
	static int calls = 8;
	int rounds = 7, sized[length];

	sized[0] = rounds;
	{
		extern int rounds;
		sink = rounds + sized[0]; // line: extern
	}
	return calls++;
}

static long work(void)
{
	int left = 3;

	looping(&left);
	hiding(3);
	outer(-5, 0x123456789, &item);
	return starts_inlined(40) + scale(1.5, 4) + crowded((struct pair) { -1, -2 }, 3, 4, 5, 6, -7, item) + stepwise(1);
}
