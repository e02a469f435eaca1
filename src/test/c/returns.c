// Returns that a replaced return address would lose, or die of. PLUGIN names throwing.cc, which is loaded late.
#include <dlfcn.h>
#include <stdlib.h>
#include "rounds.h"

KEEP int visit(int depth);
KEEP int children(int depth) { return depth ? visit(depth - 1) + 1 : 0; }
KEEP int visit(int depth) { return children(depth); }

static long work(void)
{
	long (*sort_and_catch)(void) = (long (*)(void)) dlsym(dlopen(PLUGIN, RTLD_NOW), "sort_and_catch");

	return visit(199) + sort_and_catch();
}
