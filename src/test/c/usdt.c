/* USDT probes, with their arguments in every kind of place. */
#define _SDT_HAS_SEMAPHORES 1
#include <sys/sdt.h>
#include "rounds.h"

#define SEMAPHORE(name) volatile unsigned short shop_##name##_semaphore __attribute__((section(".probes")))

SEMAPHORE(sizes);
SEMAPHORE(places);
SEMAPHORE(written);
SEMAPHORE(guarded);
SEMAPHORE(entered);

int stock[ROUNDS + 1];
struct {
	long first, second;
} pair;
__thread int own = 7;
__thread long spare = 1;

KEEP void sizes(signed char a, unsigned char b, short c, unsigned short d, int e, unsigned f, long g, const char *h)
{
	STAP_PROBE8(shop, sizes, a, b, c, d, e, f, g, h);
}

KEEP void places(int *numbers, long i, double real)
{
	STAP_PROBE7(shop, places, -5, stock[3], stock[i], numbers[i - 1], pair.second, own, real);
}

/* Forms that only some compilers choose, and only sometimes. */
KEEP void written(void)
{
	__asm__ volatile("mov $0x1fe80, %%eax; mov %%eax, %%esi; mov %%eax, %%r9d\n"
			 STAP_PROBE_ASM(shop, written, 1@%%ah -1@%%al 1@%%sil -2@%%r9w 8@$0x10 -8@pair+8(%%rip) 8f@%%xmm0)
			 : : : "rax", "rsi", "r9");
}

/* With optimisation, the probe is the function's first instruction. */
KEEP void entered(long first, long second)
{
	STAP_PROBE1(shop, entered, second);
}

static long work(void)
{
	for (int i = 1; i <= ROUNDS; i++)
		stock[i] = -10 * i;
	pair.second = -99;
	own += spare;
	sizes(-1, 255, -2, 65535, -3, 4000000000, -5000000000, "text");
	places(stock, 5, 1.5);
	written();
	entered(1, 2);
	if (shop_guarded_semaphore) {
		STAP_PROBE1(shop, guarded, 1);
		STAP_PROBE1(shop, guarded, pair.second);
	}
	return own;
}
