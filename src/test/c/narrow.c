/* A 32-bit program for x86 or Arm, built without a C library, that makes one call of each kind that a recipe shows. */
enum { EXIT = 1, KILL = 37, FSYNC = 118, NANOSLEEP = 162, SETRESUID32 = 208, NO_SUCH_PROCESS = 0x7ffffff0 };

static long call(long number, long first, long second, long third)
{
#ifdef __arm__
	register long r7 asm("r7") = number, r0 asm("r0") = first, r1 asm("r1") = second, r2 asm("r2") = third;

	asm volatile("svc 0" : "+r"(r0) : "r"(r7), "r"(r1), "r"(r2) : "memory");
	return r0;
#else
	asm volatile("int $0x80" : "+a"(number) : "b"(first), "c"(second), "d"(third) : "memory");
	return number;
#endif
}

#ifdef MORE
enum { WRITE = 4, OPEN = 5, ACCESS = 33, PIPE = 42, SIGACTION = 67, SETITIMER = 104, READV = 145, SIGALRM = 14, SA_RESTART = 0x10000000 };

static int ends[2];

static void fill_pipe(int signal)
{
	call(WRITE, ends[1], (long) "x", 1);
}

/* Also one readv, which is started again after a handler that has made a call of its own. */
static void more(void)
{
	static const long action[] = { (long) fill_pipe, 0, SA_RESTART, 0 }, timer[] = { 0, 0, 0, 500000 };
	static long byte, vector[] = { (long) &byte, 1 };

	call(OPEN, (long) "/no/opened", 0, 0);
	call(ACCESS, (long) "/no/asked", 0, 0);
	call(PIPE, (long) ends, 0, 0);
	call(SIGACTION, SIGALRM, (long) action, 0);
	call(SETITIMER, 0, (long) timer, 0);
	call(READV, ends[0], (long) vector, 1);
}
#endif

void _start(void)
{
	static const long pause[] = { 0, 20000000 };

#ifdef MORE
	more();
#endif
	call(NANOSLEEP, (long) pause, 0, 0);
	call(FSYNC, 1, 0, 0);
	call(KILL, NO_SUCH_PROCESS, 15, 0);
	call(SETRESUID32, -1, 70000, -1);
	call(EXIT, 0, 0, 0);
}
