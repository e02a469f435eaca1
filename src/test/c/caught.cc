// Exceptions that end in a followed function, and that pass through one.
#include <cstdio>

#define as_written __attribute__((noipa))

volatile int sink;

as_written int noted(int value)
{
	return sink = value;
}

as_written int risky(int value)
{
	if (noted(value) < 0)
		throw value;
	return value;
}

// The handler goes on at the instruction after the call that threw.
as_written int guarded(int value)
{
	try {
		risky(value);
	} catch (int thrown) {
		noted(thrown); // line: handler
	}
	return 1;
}

// These two call risky with the same stack pointer.
as_written int unguarded(int value)
{
	return risky(value) + 1;
}

as_written int bystander(int value)
{
	return risky(value) + 2;
}

int main()
{
	try {
		unguarded(-1);
	} catch (int) {
		bystander(500);
	}
	int first = guarded(-5);
	std::fprintf(stderr, "result %d\n", first + guarded(6));
}
