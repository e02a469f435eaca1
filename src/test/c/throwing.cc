// A plugin that throws through qsort, and then lets it return.
#include <cstdlib>

extern "C" long sort_and_catch()
{
	int numbers[] = { 3, 1, 2 };

	try {
		qsort(numbers, 3, sizeof(int), [](const void *, const void *) -> int { throw 1000; });
	} catch (int thrown) {
		qsort(numbers, 3, sizeof(int), [](const void *a, const void *b) { return *(const int *) a - *(const int *) b; });
		return thrown + numbers[0];
	}
	return 0;
}
