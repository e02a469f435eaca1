// No caller needs these results or the parameter "unused", so a compiler leaves them out.
volatile long sink;

static __attribute__((noinline)) int ignored(int x) { sink = x; return x + 1000; }
static __attribute__((noinline)) int constant(int x) { sink = x; return 42; }
static __attribute__((noinline)) int shifted(int unused, int x) { sink = x; return -x * 3; }

int main(int count, char **words)
{
	ignored(count + 6);
	sink = constant(count + 7);
	sink = shifted(count + 10, count + 20);
	return 0;
}
