// A handler that goes on at the instruction after the call that threw.
#include <cstdio>

extern "C" {
volatile int sink;

__attribute__((noipa)) int risky(int value)
{
	if (value < 0)
		throw value;
	return value;
}

__attribute__((noipa)) int guarded(int value)
{
	try {
		risky(value);
	} catch (int thrown) {
		sink = thrown; // line: handler
	}
	return 1;
}
}

int main()
{
	std::fprintf(stderr, "result %d\n", guarded(-5) + guarded(6));
}
