// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The paper's benchmark.
 *
 *   paper   tracegate_test_function(n, n - 1) fires tracegate_test_event(n, n - 1) and returns 2n - 1.
 *           tracegate_test_counter restarts at 0, so it is n - 1 at entry and n at the event.
 *
 * The increment is mid_offset bytes into the function. A kprobe there is jump-optimised and sees both counters.
 */
#include "events.h"
#include "subjects.h"

int tracegate_test_counter;

as_written int tracegate_test_function(int counter1, int counter2)
{
	/* An offset, since a symbol here would cut the function in two for kallsyms. */
	asm volatile("1:\n"
		     ".pushsection .rodata\n"
		     ".balign 4\n"
		     ".globl tracegate_test_mid_offset\n"
		     "tracegate_test_mid_offset: .long 1b - tracegate_test_function\n"
		     ".popsection" ::: "memory");
	tracegate_test_counter++; /* line: paper-increment */
	trace_tracegate_test_event(counter1, counter2); /* line: paper-event */
	return counter1 + counter2;
}

void run_paper(struct test_run *run)
{
	int count = run->count;
	int counter1 = 0;
	int counter2 = 0;

	tracegate_test_counter = 0;
	while (counter1 < count) {
		counter1++;
		tracegate_test_function(counter1, counter2);
		counter2++;
		yield_now_and_then(counter1);
	}
}
