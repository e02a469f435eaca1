// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Hits that interrupt each other.
 *
 *   storm  the writer does "record" with id = 1..COUNT, while a timer on its CPU does the same from hard
 *          interrupts with id = -1, -2, ... -interrupt_calls. There is at least one.
 */
#include <linux/hrtimer.h>
#include <linux/version.h>

#include "subjects.h"

#define PAUSE_NS (50 * NSEC_PER_USEC)

struct test_storm {
	struct hrtimer timer;
	int firings;
};

static enum hrtimer_restart storm_interrupt(struct hrtimer *timer)
{
	struct test_storm *storm = container_of(timer, struct test_storm, timer);

	storm->firings++;
	call_record(-storm->firings);
	/* A pause rather than a period, so that the writer advances however slow a traced hit is. */
	hrtimer_set_expires(timer, ktime_add_ns(ktime_get(), PAUSE_NS));
	return HRTIMER_RESTART;
}

void run_storm(struct test_run *run)
{
	struct test_storm storm = { .firings = 0 };

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup_on_stack(&storm.timer, storm_interrupt, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);
#else
	hrtimer_init_on_stack(&storm.timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);
	storm.timer.function = storm_interrupt;
#endif
	hrtimer_start(&storm.timer, PAUSE_NS, HRTIMER_MODE_REL_PINNED_HARD);
	for (int n = 1; n <= run->count; n++) {
		call_record(n);
		yield_now_and_then(n);
	}
	/* An emulator on a busy host can be so late with its timer that the whole loop has run without an interrupt. */
	while (!READ_ONCE(storm.firings))
		cpu_relax();
	hrtimer_cancel(&storm.timer);
	destroy_hrtimer_on_stack(&storm.timer);
	run->interrupt_calls = storm.firings;
}
