// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Places inside functions.
 *
 *   sites    tracegate_test_sites(n) fires tracegate_test_step(1) with the local stage = 100 + n,
 *            then tracegate_test_step(2) with stage = 200 + n.
 *   inlined  tracegate_test_inlined(value) is inlined in tracegate_test_first_caller, with value = n,
 *            and in tracegate_test_second_caller, with value = 1000 + n.
 *   loop     tracegate_test_loop(n) passes the line loop-body four times, with index = 0..3 and
 *            total = index * n.
 *   deep     call_deep calls tracegate_test_depth1(n), and so on down to tracegate_test_depth6(n + 5).
 *   recurse  tracegate_test_recurse(level = 5) waits 100 us, calls itself down to level 0, and returns 10 * level.
 *            Then tracegate_test_recurse_wide does the same, with level as a seventh argument, on the stack.
 */
#include <linux/ktime.h>

#include "events.h"
#include "subjects.h"

/* A call that the compiler cannot see through: values must really exist, and live across it. */
static as_written int tracegate_test_identity(int value)
{
	return value;
}

static as_written with_own_sites int tracegate_test_sites(int n)
{
	int stage = tracegate_test_identity(100 + n);

	trace_tracegate_test_step(1); /* line: first-site */
	stage = tracegate_test_identity(stage + 100);
	trace_tracegate_test_step(2); /* line: second-site */
	return stage + n;
}

void call_sites(int n)
{
	tracegate_test_sites(n);
}

static __always_inline int tracegate_test_inlined(int value)
{
	return tracegate_test_identity(value) + value; /* line: inlined-body */
}

static as_written int tracegate_test_first_caller(int n)
{
	return tracegate_test_inlined(tracegate_test_identity(n));
}

static as_written int tracegate_test_second_caller(int n)
{
	return tracegate_test_inlined(tracegate_test_identity(1000 + n));
}

void call_inlined(int n)
{
	tracegate_test_first_caller(n);
	tracegate_test_second_caller(n);
}

static as_written int tracegate_test_loop(int n)
{
	int rounds = tracegate_test_identity(4);
	int total = 0;

	for (int index = 0; index < rounds; index = tracegate_test_identity(index + 1)) {
		int step = tracegate_test_identity(n);

		total = tracegate_test_identity(total + step); /* line: loop-body */
	}
	return total;
}

void call_loop(int n)
{
	tracegate_test_loop(n);
}

/* Each level uses its callee's result, so that no call becomes a jump and leaves the stack. */
static as_written int tracegate_test_depth6(int level6)
{
	return level6 + 1;
}

static as_written int tracegate_test_depth5(int level5)
{
	return tracegate_test_depth6(level5 + 1) + level5;
}

static as_written int tracegate_test_depth4(int level4)
{
	return tracegate_test_depth5(level4 + 1) + level4;
}

static as_written int tracegate_test_depth3(int level3)
{
	return tracegate_test_depth4(level3 + 1) + level3;
}

static as_written int tracegate_test_depth2(int level2)
{
	return tracegate_test_depth3(level2 + 1) + level2;
}

static as_written int tracegate_test_depth1(int level1)
{
	return tracegate_test_depth2(level1 + 1) + level1;
}

void call_deep(int n)
{
	tracegate_test_depth1(n);
	barrier();
}

/* By the clock that a tracer reads. udelay trusts a calibration, which a guest on a busy host can get wrong. */
static as_written void wait_100_us(void)
{
	u64 end = ktime_get_mono_fast_ns() + 100 * NSEC_PER_USEC;

	while (ktime_get_mono_fast_ns() < end)
		cpu_relax();
}

static as_written int tracegate_test_recurse(int level)
{
	wait_100_us();
	return level ? tracegate_test_identity(tracegate_test_recurse(level - 1)) + 10 : 0;
}

static as_written int tracegate_test_recurse_wide(int a, int b, int c, int d, int e, int f, int level)
{
	wait_100_us();
	return level ? tracegate_test_identity(tracegate_test_recurse_wide(a, b, c, d, e, f, level - 1)) + 10 : 0;
}

void call_recurse(int n)
{
	tracegate_test_recurse(5);
	tracegate_test_recurse_wide(n, n, n, n, n, n, 5);
	barrier();
}
