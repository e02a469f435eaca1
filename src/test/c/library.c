// The shared library of subject.c.
int library_calls;

int library_scale(int value, int factor)
{
	int product = value * factor;

	library_calls++;
	return product;
}
