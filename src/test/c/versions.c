// Prints VERSION, which the first instruction of answer loads.
#include <stdio.h>

__attribute__((noipa)) int answer(void) { return VERSION; }

int main(void)
{
	printf("version %d\n", answer());
	return 0;
}
