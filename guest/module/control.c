// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * /proc/tracegate_test. Writing "NAME [COUNT]" runs a subject in the writer's context; several writers may
 * run at once. Reading describes the run that ended last:
 *
 *   cycles           the difference of the cycle counter over its loop, which is instructions under QEMU's -icount
 *   calls            COUNT plus interrupt_calls
 *   interrupt_calls  how many times "storm" fired from its timer
 *   mid_offset       a constant: see paper.c
 */
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/spinlock.h>
#include <linux/uaccess.h>

#include "subjects.h"

#define CREATE_TRACE_POINTS
#include "events.h"

#define MAX_COUNT 1000000000

static const struct test_subject {
	const char *name;
	void (*call)(int n);
	void (*run)(struct test_run *run);
} subjects[] = {
	{ "by-value", .call = call_by_value },
	{ "clobber", .call = call_clobber },
	{ "clone", .call = call_clone },
	{ "deep", .call = call_deep },
	{ "recurse", .call = call_recurse },
	{ "eight", .call = call_eight },
	{ "hazards", .call = call_hazards },
	{ "inlined", .call = call_inlined },
	{ "leaves", .call = wait_in_task },
	{ "loop", .call = call_loop },
	{ "paper", .run = run_paper },
	{ "per-cpu", .run = run_per_cpu },
	{ "record", .call = call_record },
	{ "record-null", .call = call_record_null },
	{ "record-poison", .call = call_record_poison },
	{ "record-wild", .call = call_record_wild },
	{ "record-zero", .call = call_record_zero },
	{ "sites", .call = call_sites },
	{ "storm", .run = run_storm },
	{ "switches", .run = run_switches },
	{ "twins", .call = call_twins },
	{ "user", .run = run_user },
};

static DEFINE_SPINLOCK(last_run_lock);
static struct test_run last_run;

static const struct test_subject *find_subject(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(subjects); i++)
		if (!strcmp(subjects[i].name, name))
			return &subjects[i];
	return NULL;
}

static void drive_subject(const struct test_subject *subject, struct test_run *run)
{
	u64 start = cycles_now();

	if (subject->run) {
		subject->run(run);
	} else {
		for (int n = 1; n <= run->count; n++) {
			subject->call(n);
			yield_now_and_then(n);
		}
	}
	if (!run->cycles)
		run->cycles = cycles_now() - start;
}

static ssize_t control_write(struct file *file, const char __user *command, size_t length, loff_t *position)
{
	struct test_run run = { .count = 1, .command = command, .command_length = length };
	const struct test_subject *subject;
	char text[64] = "";
	char *count, *name;

	if (length >= sizeof(text))
		return -E2BIG;
	if (copy_from_user(text, command, length))
		return -EFAULT;

	count = strim(text);
	name = strsep(&count, " ");
	subject = find_subject(name);
	if (!subject) {
		pr_info("tracegate_test: no subject is named '%s'; control.c lists them\n", name);
		return -EINVAL;
	}
	if (count && (kstrtoint(count, 10, &run.count) || run.count < 0 || run.count > MAX_COUNT)) {
		pr_info("tracegate_test: the count '%s' is not a number from 0 to %d\n", count, MAX_COUNT);
		return -EINVAL;
	}

	drive_subject(subject, &run);
	spin_lock(&last_run_lock);
	last_run = run;
	spin_unlock(&last_run_lock);
	return length;
}

static int control_show(struct seq_file *out, void *unused)
{
	spin_lock(&last_run_lock);
	seq_printf(out, "cycles %llu\ncalls %llu\ninterrupt_calls %llu\nmid_offset %u\n", last_run.cycles,
		   last_run.count + last_run.interrupt_calls, last_run.interrupt_calls, tracegate_test_mid_offset);
	spin_unlock(&last_run_lock);
	return 0;
}

static int control_open(struct inode *inode, struct file *file)
{
	return single_open(file, control_show, NULL);
}

static const struct proc_ops control_operations = {
	.proc_open = control_open,
	.proc_read = seq_read,
	.proc_write = control_write,
	.proc_lseek = seq_lseek,
	.proc_release = single_release,
};

static int __init tracegate_test_init(void)
{
	return proc_create("tracegate_test", 0644, NULL, &control_operations) ? 0 : -ENOMEM;
}

static void __exit tracegate_test_exit(void)
{
	remove_proc_entry("tracegate_test", NULL);
}

module_init(tracegate_test_init);
module_exit(tracegate_test_exit);
MODULE_DESCRIPTION("Functions and events for Tracegate's tests");
MODULE_LICENSE("Dual MIT/GPL");
