#include <err.h>
#include <string.h>

#include "relay.h"

int main(int argc, char **argv)
{
	if (argc >= 4 && !strcmp(argv[1], "exec"))
		return run_client(argv[2], argv + 3);
	if (argc >= 3 && !strcmp(argv[1], "host"))
		return run_host_router(argv + 2);
	if (argc == 3 && !strcmp(argv[1], "guest"))
		return run_guest_router(argv[2]);
	errx(HARNESS_FAILED, "usage: relay exec DIRECTORY COMMAND... | relay host QEMU_COMMAND... | relay guest PORT");
}
