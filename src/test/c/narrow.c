/* A 32-bit program, built without a C library, that makes one call of each kind that a recipe shows. */
enum { EXIT = 1, KILL = 37, FSYNC = 118, NANOSLEEP = 162, SETRESUID32 = 208, NO_SUCH_PROCESS = 0x7ffffff0 };

static void call(long number, long first, long second, long third)
{
	asm volatile("int $0x80" : "+a"(number) : "b"(first), "c"(second), "d"(third) : "memory");
}

void _start(void)
{
	static const long pause[] = { 0, 20000000 };

	call(NANOSLEEP, (long) pause, 0, 0);
	call(FSYNC, 1, 0, 0);
	call(KILL, NO_SUCH_PROCESS, 15, 0);
	call(SETRESUID32, -1, 70000, -1);
	call(EXIT, 0, 0, 0);
}
