// System calls that fail, each for one reason. The arguments name them.
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <unistd.h>

static long attempt(const char *what)
{
	if (!strcmp(what, "mount"))
		return mount("none", "/tmp", "tmpfs", MS_NOUSER, NULL);
	if (!strcmp(what, "ftruncate"))
		return ftruncate(open("/proc/self/exe", O_RDONLY), 4321);
	if (!strcmp(what, "bind")) {
		struct sockaddr_in address = { .sin_family = AF_INET };
		return bind(socket(AF_INET, SOCK_STREAM, 0), (struct sockaddr *) &address, 7);
	}
	if (!strcmp(what, "read")) {
		char bytes[4321];
		return read(open("/dev/zero", O_RDONLY), bytes, sizeof bytes) + read(open("/dev/null", O_WRONLY), bytes, 4321);
	}
	return 0;
}

int main(int argc, char **argv)
{
	for (int i = 1; i < argc; i++)
		if (attempt(argv[i]) < 0)
			fprintf(stderr, "%s: errno %d\n", argv[i], errno);
	return 0;
}
