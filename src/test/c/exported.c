// With -DLIBRARY, a library whose functions only other files call. Otherwise a program that calls them once it has read a line.
#include <stdio.h>

#ifdef LIBRARY
static __attribute__((noipa)) void add_to(long *total, long amount)
{
	*total += amount;
}

__attribute__((noipa)) long sum_up_to(long last)
{
	long total = last ? sum_up_to(last - 1) : 0;

	add_to(&total, last);
	return total;
}
#else
long sum_up_to(long last);

int main(void)
{
	puts("ready");
	fflush(stdout);
	getchar();
	return sum_up_to(3) != 6;
}
#endif
