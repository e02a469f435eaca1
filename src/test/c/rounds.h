/*
 * The life of a program that is traced while it runs: it says "ready", waits for a line, does its work, prints
 * "result N", and waits for the end of its input. N must be the same whether or not it was traced.
 */
#include <stdio.h>

#define KEEP __attribute__((noipa))
#define ROUNDS 20

static long work(void);

int main(void)
{
	setvbuf(stdout, NULL, _IONBF, 0);
	puts("ready");
	getchar();
	printf("result %ld\n", work());
	while (getchar() != EOF)
		;
	return 0;
}
