/* A library that loader.c links with or loads later. */
#include <stdlib.h>

#define KEEP __attribute__((noipa))

long plugin_calls; /* A program that uses it has the only copy that changes. */
static long hidden = 40;

KEEP static void setup(int stage)
{
	hidden += stage;
}

__attribute__((constructor)) static void on_load(void)
{
	setup(2);
}

KEEP long plugin_add(long a, int b)
{
	plugin_calls++;
	return a + b + hidden++;
}

KEEP long plugin_parse(const char *text)
{
	return strtol(text, NULL, 10);
}

KEEP static long twice(long n)
{
	return 2 * n;
}

KEEP static long doubled(long n)
{
	return n + n;
}

static long (*choose(void))(long)
{
	return hidden > 1000 ? twice : doubled;
}

long plugin_double(long n) __attribute__((ifunc("choose")));
