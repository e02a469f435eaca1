// System calls whose pointers are awkward to follow. The first argument chooses:
//
//   cold         strings in pages that are not resident: open "/cold/opened", which lies across two such pages' edge,
//                access "/cold/asked" twice, chdir "/cold/entered", utimensat with a null name, a read into such a page,
//                and at last an execve of this program with the arguments "done" and "cold-argument"
//   wild HEX     as nobody: open with that address for a name, write from it, and writev with it in an iovec
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

enum { PAGE = 4096, NOBODY = 65534 };

// A copy of the text at this offset in a new mapping.
static char *cold_at(const char *text, int offset)
{
	int file = memfd_create("cold", MFD_CLOEXEC);

	if (ftruncate(file, 2 * PAGE) || pwrite(file, text, strlen(text), offset) < 0)
		exit(2);
	return (char *) mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE, file, 0) + offset;
}

static char *cold(const char *text)
{
	return cold_at(text, 0);
}

static void pass_cold_strings(const char *self)
{
	char *across = cold_at("/cold/opened", PAGE - 4);
	char *arguments[] = { "pointers", "done", cold("cold-argument"), NULL };
	int ends[2];

	// A write brings in this page alone.
	across[-1] = 1;
	syscall(SYS_openat, AT_FDCWD, across, O_RDONLY, 0);
	syscall(SYS_faccessat, AT_FDCWD, cold("/cold/asked"), F_OK);
	syscall(SYS_faccessat, AT_FDCWD, cold("/cold/asked"), F_OK);
	syscall(SYS_chdir, cold("/cold/entered"));
	syscall(SYS_utimensat, -1, NULL, NULL, 0);
	if (pipe(ends) || write(ends[1], "later", 6) < 0)
		exit(2);
	syscall(SYS_read, ends[0], cold(""), 77);
	execv(cold(self), arguments);
	exit(2);
}

static void pass_wild_pointer(void *address)
{
	struct iovec part = { address, 8 };
	int sink = open("/dev/null", O_WRONLY);

	if (setuid(NOBODY))
		exit(2);
	syscall(SYS_openat, -77, address, O_RDONLY, 0);
	syscall(SYS_write, sink, address, 77);
	syscall(SYS_writev, sink, &part, 1);
}

int main(int count, char **words)
{
	if (!strcmp(words[1], "cold"))
		pass_cold_strings(words[0]);
	if (!strcmp(words[1], "wild"))
		pass_wild_pointer((void *) strtoul(words[2], NULL, 16));
	return 0;
}
