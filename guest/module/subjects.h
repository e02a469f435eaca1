/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Code to be traced. Writing "NAME COUNT" to /proc/tracegate_test drives a subject with n = 1..COUNT.
 * Each source file lists its commands and their values. A comment "line: TAG" marks a line that tests name.
 */
#ifndef TRACEGATE_TEST_SUBJECTS_H
#define TRACEGATE_TEST_SUBJECTS_H

#include <linux/compiler.h>
#include <linux/sched.h>
#include <linux/timex.h>
#include <linux/types.h>

/* Keeps a function's name, arguments and calls as they are written. */
#define as_written noinline __attribute__((noipa))

/* For arm64, gcc would move the two sites of an event into one function of their own. */
#ifdef CONFIG_ARM64
#define with_own_sites __attribute__((flatten))
#else
#define with_own_sites
#endif

/* One write to /proc/tracegate_test. */
struct test_run {
	int count;
	const char __user *command;
	size_t command_length;
	u64 cycles;
	u64 interrupt_calls;
};

/* Under QEMU's -icount, both counters go up by one for each instruction. */
static inline u64 cycles_now(void)
{
#ifdef CONFIG_ARM64
	return __arch_counter_get_cntvct();
#else
	return rdtsc_ordered();
#endif
}

/* Long runs must not look like a locked-up CPU, and short ones must not pay for that. */
static inline void yield_now_and_then(int n)
{
	if (unlikely(n % 4096 == 0))
		cond_resched();
}

extern int tracegate_test_counter;
extern const unsigned int tracegate_test_mid_offset;
int tracegate_test_function(int counter1, int counter2);

/* Subjects that run a loop of their own. */
void run_paper(struct test_run *run);
void run_per_cpu(struct test_run *run);
void run_storm(struct test_run *run);
void run_switches(struct test_run *run);
void run_user(struct test_run *run);

/* Subjects that are called once for each n. */
void call_by_value(int n);
void call_clobber(int n);
void call_clone(int n);
void call_deep(int n);
void call_recurse(int n);
void call_eight(int n);
void call_hazards(int n);
void call_inlined(int n);
void call_loop(int n);
void call_other_twin(int n);
void call_record(int n);
void call_record_null(int n);
void call_record_poison(int n);
void call_record_wild(int n);
void call_record_zero(int n);
void call_sites(int n);
void call_twins(int n);
void wait_in_task(int n);

#endif
