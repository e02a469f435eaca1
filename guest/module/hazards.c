// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Instructions that a plain kprobe breaks.
 *
 *   hazards  adds to the parameter hazard_sum: n + 11 for an even n, n + 1010 for an odd one, and 3.
 *            The parameters rejoin_place, loop_place and call_place then hold the instructions' addresses.
 */
#include <linux/moduleparam.h>

#include "subjects.h"

static unsigned long hazard_sum, rejoin_place, loop_place, call_place;
module_param(hazard_sum, ulong, 0644);
module_param(rejoin_place, ulong, 0444);
module_param(loop_place, ulong, 0444);
module_param(call_place, ulong, 0444);

#ifdef CONFIG_ARM64
/* The place is between an exclusive load and its store. A trap there makes the store fail every time. */
static as_written int tracegate_test_rejoin(int n)
{
	int sum = n, old, failed;

	asm volatile("adr %3, 2f\n"
		     "1: ldxr %w1, %0\n"
		     "2: add %w1, %w1, %w4\n"
		     "stxr %w2, %w1, %0\n"
		     "cbnz %w2, 1b"
		     : "+Q"(sum), "=&r"(old), "=&r"(failed), "=&r"(rejoin_place)
		     : "r"(n & 1 ? 1010 : 11));
	return sum;
}

/* The place is an exclusive store. */
static as_written int tracegate_test_count_down(long times)
{
	int rounds = 0, old, failed;

	asm volatile("adr %3, 2f\n"
		     "1: ldxr %w1, %0\n"
		     "2: stxr %w2, %w4, %0\n"
		     "cbnz %w2, 1b"
		     : "+Q"(rounds), "=&r"(old), "=&r"(failed), "=&r"(loop_place)
		     : "r"(times));
	return rounds;
}
#else
/* The cold part jumps back to two bytes after the place, which a kprobe's five-byte jump would cover. */
static as_written int tracegate_test_rejoin(int n)
{
	asm volatile("lea 1f(%%rip), %1\n"
		     "test $1, %0\n"
		     "jnz tracegate_test_rejoin.cold\n"
		     "1: inc %0\n"
		     "2: add $4, %0\n"
		     "add $6, %0\n"
		     ".pushsection .text.unlikely, \"ax\"\n"
		     ".type tracegate_test_rejoin.cold, @function\n"
		     "tracegate_test_rejoin.cold: add $1000, %0\n"
		     "jmp 2b\n"
		     ".size tracegate_test_rejoin.cold, . - tracegate_test_rejoin.cold\n"
		     ".popsection"
		     : "+a"(n), "=d"(rejoin_place));
	return n;
}

static as_written int tracegate_test_count_down(long times)
{
	int rounds = 0;

	asm volatile("lea 2f(%%rip), %2\n"
		     "1: inc %0\n"
		     "2: loop 1b"
		     : "+a"(rounds), "+c"(times), "=d"(loop_place));
	return rounds;
}

static as_written __used void tracegate_test_nothing(void)
{
}

/* The compiler puts this prefix before a call of the retpoline for r8 to r15. */
static as_written int tracegate_test_long_call(int n)
{
	asm volatile("lea 1f(%%rip), %1\n"
		     "1: .byte 0x2e\n"
		     "call tracegate_test_nothing"
		     : "+a"(n), "=d"(call_place), ASM_CALL_CONSTRAINT);
	return n;
}
#endif

void call_hazards(int n)
{
#ifdef CONFIG_X86
	n = tracegate_test_long_call(n);
#endif
	hazard_sum += tracegate_test_rejoin(n) + tracegate_test_count_down(3);
}
