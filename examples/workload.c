// Makes ten prctl calls that the kernel rejects, with a = 100..1000 and b = 2 * a as their first two values.
#include <sys/prctl.h>

#define UNKNOWN_OPTION 0x7ace

int main(void)
{
	for (unsigned long a = 100; a <= 1000; a += 100)
		prctl(UNKNOWN_OPTION, a, 2 * a, 0, 0);
	return 0;
}
