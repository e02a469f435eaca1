// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A stack that goes through two interrupts, each of which has met a function that calls no other.
 *
 *   leaves  the writer waits in wait_in_leaf, called from wait_in_task. A soft interrupt comes, and waits there too, called
 *           from wait_in_soft_interrupt. Then a hard interrupt does "record" with id = 1, once. Not for PREEMPT_RT.
 */
#include <linux/hrtimer.h>
#include <linux/version.h>

#include "subjects.h"

#define PAUSE_NS NSEC_PER_MSEC

struct test_wait {
	struct hrtimer timer;
	bool has_begun;
	bool is_over;
};

static as_written void wait_in_leaf(struct test_wait *wait)
{
	WRITE_ONCE(wait->has_begun, true);
	while (!READ_ONCE(wait->is_over))
		cpu_relax();
}

static void start_timer(struct test_wait *wait, enum hrtimer_restart (*function)(struct hrtimer *), enum hrtimer_mode mode)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup_on_stack(&wait->timer, function, CLOCK_MONOTONIC, mode);
#else
	hrtimer_init_on_stack(&wait->timer, CLOCK_MONOTONIC, mode);
	wait->timer.function = function;
#endif
	hrtimer_start(&wait->timer, PAUSE_NS, mode);
}

static void end_timer(struct test_wait *wait)
{
	hrtimer_cancel(&wait->timer);
	destroy_hrtimer_on_stack(&wait->timer);
}

static enum hrtimer_restart try_later(struct hrtimer *timer)
{
	hrtimer_forward_now(timer, PAUSE_NS);
	return HRTIMER_RESTART;
}

static as_written enum hrtimer_restart record_in_hard_interrupt(struct hrtimer *timer)
{
	struct test_wait *interrupted = container_of(timer, struct test_wait, timer);

	if (!READ_ONCE(interrupted->has_begun))
		return try_later(timer);
	call_record(1);
	WRITE_ONCE(interrupted->is_over, true);
	return HRTIMER_NORESTART;
}

static as_written enum hrtimer_restart wait_in_soft_interrupt(struct hrtimer *timer)
{
	struct test_wait *interrupted = container_of(timer, struct test_wait, timer);
	struct test_wait own = { .has_begun = false };

	if (!READ_ONCE(interrupted->has_begun))
		return try_later(timer);
	start_timer(&own, record_in_hard_interrupt, HRTIMER_MODE_REL_PINNED_HARD);
	wait_in_leaf(&own);
	end_timer(&own);
	WRITE_ONCE(interrupted->is_over, true);
	return HRTIMER_NORESTART;
}

void wait_in_task(int n)
{
	struct test_wait own = { .has_begun = false };

	preempt_disable();
	start_timer(&own, wait_in_soft_interrupt, HRTIMER_MODE_REL_PINNED_SOFT);
	wait_in_leaf(&own);
	preempt_enable();
	end_timer(&own);
}
