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

as_written int risky8(int value, int, int, int, int, int, int, int)
{
	return risky(value);
}

// Its handler finds the stack without the arguments that were pushed.
as_written int pushing(int value)
{
	try {
		return risky8(value, 2, 3, 4, 5, 6, 7, 8);
	} catch (int thrown) {
		return noted(thrown) + 1; // line: after-pushes
	}
}

as_written int second_of(volatile int *pair)
{
	if (pair[1] == 1)
		throw 1;
	return pair[1];
}

// At -O2 it starts with a loop, and ends with a jump.
as_written int waiting(volatile int *pair)
{
	while (--pair[0] > 0)
		;
	return second_of(pair);
}

as_written int after_unnamed(int, int last)
{
	return last;
}

template <class... Others> as_written int after_pack(Others..., int last)
{
	return last;
}

as_written int shadowed(int total)
{
	int step = 100; // line: outer
	{
		int step = 1; // line: inner
		total += step;
	}
	{
		long part = 7; // line: first-part
		total += part;
	}
	{
		total += 3;
		int part = 9; // line: second-part
		total += part;
	}
	{
		int *outer = &total;
		int total = 11;
		*outer += total;
	}
	return total + step;
}

static void others()
{
	pushing(-7);
	for (int i = 1; i <= 3; i++) {
		int pair[] = { 1, i };
		try {
			waiting(pair);
		} catch (int) {
		}
	}
	after_unnamed(11, 22);
	after_pack<int, int>(1, 2, 38);
	shadowed(1);
	shadowed(1);
}

int main(int count, char **)
{
	if (count > 1) {
		others();
		return 0;
	}
	try {
		unguarded(-1);
	} catch (int) {
		bystander(500);
	}
	int first = guarded(-5);
	std::fprintf(stderr, "result %d\n", first + guarded(6));
}
