/* Calls plugin.c: the one at the path PLUGIN, which it loads only when it starts to work, or else the one it is linked with. */
#include <dlfcn.h>
#include "rounds.h"

long plugin_add(long, int), plugin_double(long), plugin_parse(const char *);
extern long plugin_calls;

static long work(void)
{
	long sum = 0;
#ifdef PLUGIN
	void *library = dlopen(PLUGIN, RTLD_NOW);
	long (*add)(long, int) = dlsym(library, "plugin_add");

	for (int i = 1; i <= ROUNDS; i++)
		sum += add(i, -i);
#else
	plugin_calls = 100;
	for (int i = 1; i <= ROUNDS; i++)
		sum += plugin_add(i, -i) + plugin_double(i) + plugin_parse("7");
#endif
	return sum;
}
