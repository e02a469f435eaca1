/* Shows a USDT semaphore at the start, and again once the file that an argument names is there. */
#define _SDT_HAS_SEMAPHORES 1
#include <stdio.h>
#include <sys/sdt.h>
#include <unistd.h>

volatile unsigned short app_guarded_semaphore __attribute__((section(".probes")));

int main(int count, char **words)
{
	if (app_guarded_semaphore) {
		STAP_PROBE1(app, guarded, 5);
		STAP_PROBE1(app, guarded, 6);
	}
	printf("at first %d\n", app_guarded_semaphore);
	fflush(stdout);
	while (count > 1 && access(words[1], F_OK))
		usleep(10000);
	printf("at last %d\n", app_guarded_semaphore);
}
