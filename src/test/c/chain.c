// main > outer > inner > a write to descriptor -7.
#include <unistd.h>

volatile long sink;

static __attribute__((noipa)) void inner(int n) { sink = n + write(-7, "", 0); }
static __attribute__((noipa)) void outer(int n) { inner(n + 1); sink++; }

int main(void)
{
	outer(41);
	return 0;
}
