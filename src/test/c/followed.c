// Calls to follow, and memory to watch. The arguments are the names of things to do; "wait" reads a line first.
#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define as_written __attribute__((noipa))

struct account {
	int balance;
	char tag[3];
	unsigned frozen : 1;
} account, *chosen = &account;

struct __attribute__((packed, aligned(8))) {
	char first;
	int askew;
} packed;

long words[5];
volatile int sink;

static inline __attribute__((always_inline)) int doubled(int half)
{
	int whole = half * 2; // line: doubling
	sink = whole;
	return whole;
}

as_written int validate(int size, int flags)
{
	int limit = doubled(flags); // line: limit
	if (size < 0)
		return -EINVAL; // line: negative
	sink = size;
	if (size > limit)
		return -E2BIG; // line: too-big
	int total = 0; // line: counting
	for (int i = 0; i < size; i++) {
		total += i + sink; // line: adding
		sink = i;
	}
	return total; // line: valid
}

as_written long descend(long level, long token)
{
	long own = token * 100 + level; // line: own
	sink = own;
	if (level > 0)
		own += descend(level - 1, token);
	sink = own;
	return own;
}

as_written long spin(long rounds)
{
	long turns = 0;
	while (turns < rounds)
		sink = turns++;
	return turns;
}

as_written int square(int side)
{
	return side * side;
}

as_written void note(const char *text, short times)
{
	sink = text[0] * times;
}

as_written int area(int side)
{
	note("area", 2);
	return square(side + 1);
}

int (*volatile shape)(int) = area;

as_written int measure(int side)
{
	int direct = area(side);
	int indirect = shape(side * 2);
	return direct + indirect + (getppid() < 0);
}

static jmp_buf refuge;

as_written int escape(int does)
{
	int ret = 7;
	sink = does;
	if (does)
		longjmp(refuge, 1); // line: leaving
	return ret;
}

as_written int scratch(int size)
{
	volatile char room[size];
	room[size - 1] = 9;
	int last = room[size - 1]; // line: last
	return last + square(size);
}

as_written int pick(int kind)
{
	switch (kind) {
	case 0: sink = 10; break;
	case 1: sink += 21; break;
	case 2: sink -= 32; break;
	case 3: sink *= 43; break; // line: third
	case 4: sink ^= 54; break;
	case 5: sink |= 65; break;
	}
	return kind;
}

as_written int bump(int *counter)
{
	sink = 1;
	__atomic_add_fetch(counter, 1, __ATOMIC_SEQ_CST); // line: locked
	sink = 2;
	return 3;
}

void count_down(int from);
int square_if_less(int side, int limit);
__asm__(".pushsection .text.assembly, \"ax\"\n"
	".type count_down, @function; count_down: dec %edi; jnz count_down; ret; .size count_down, . - count_down\n"
	".type square_if_less, @function; square_if_less: cmp %esi, %edi; jl square; xor %eax, %eax; ret\n"
	".size square_if_less, . - square_if_less\n"
	".popsection");

as_written void deposit(int amount)
{
	account.balance += amount;
}

static void *descend_often(void *token)
{
	for (int i = 0; i < 50; i++)
		descend(3, (long) token);
	return NULL;
}

static void *deposit_much(void *unused)
{
	deposit(1000);
	return unused;
}

static void in_threads(void *(*work)(void *), long count)
{
	pthread_t threads[count];
	for (long i = 0; i < count; i++)
		pthread_create(&threads[i], NULL, work, (void *) (i + 1));
	for (long i = 0; i < count; i++)
		pthread_join(threads[i], NULL);
}

as_written void finished(void)
{
}

static void perform(const char *what)
{
	if (!strcmp(what, "wait")) {
		puts("ready");
		fflush(stdout);
		getchar();
	} else if (!strcmp(what, "validate")) {
		validate(-1, 2);
		validate(9, 2);
		validate(3, 2);
	} else if (!strcmp(what, "descend")) {
		in_threads(descend_often, 4);
	} else if (!strcmp(what, "spin")) {
		spin(20000);
		spin(2);
	} else if (!strcmp(what, "churn")) {
		for (int i = 0; i < 25; i++)
			spin(4000);
	} else if (!strcmp(what, "measure")) {
		measure(3);
	} else if (!strcmp(what, "escape")) {
		if (!setjmp(refuge))
			escape(1);
		escape(0);
	} else if (!strcmp(what, "odd")) {
		scratch(100);
		pick(3);
		bump(&account.balance);
	} else if (!strcmp(what, "assembly")) {
		count_down(3);
		square_if_less(-3, 2);
		square_if_less(2, 2);
		square_if_less(5, -1);
	} else if (!strcmp(what, "deposit")) {
		deposit(5);
		account.tag[0] = 'x';
		deposit(-7);
		in_threads(deposit_much, 1);
	}
}

int main(int argc, char **argv)
{
	for (int i = 1; i < argc; i++)
		perform(argv[i]);
	finished();
	puts("done");
	return 0;
}
