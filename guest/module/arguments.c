// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Ways to pass values.
 *
 *   eight     tracegate_test_eight(a = n, b = n + 1, ..., h = n + 7); on x86, g and h are on the stack.
 *   by-value  tracegate_test_by_value(before = n, pair = {n + 1, n + 2}, triple = {n + 3, n + 4, n + 5},
 *             after = n + 6); pair is in two registers and triple on the stack.
 *   clobber   tracegate_test_clobber(left = n, right = n + 1) returns left * right, after it has put -1 in their registers.
 *   user      tracegate_test_user(text, length) points at the command in the writer's memory;
 *             tracegate_test_indirect(word) points at a pointer to "user".
 *   per-cpu   tracegate_test_per_cpu(n), when this CPU's tracegate_test_cpu_counter is 1000 * cpu + n.
 *             Pin the writer to one CPU.
 */
#include <linux/percpu.h>
#include <linux/smp.h>

#include "subjects.h"

struct tracegate_test_pair {
	long first, second;
};

struct tracegate_test_triple {
	long first, second, third;
};

DEFINE_PER_CPU(long, tracegate_test_cpu_counter);

static as_written long tracegate_test_eight(long a, int b, long c, int d, long e, int f, long g, int h)
{
	return a + b + c + d + e + f + g + h;
}

void call_eight(int n)
{
	tracegate_test_eight(n, n + 1, n + 2, n + 3, n + 4, n + 5, n + 6, n + 7);
}

static as_written long tracegate_test_by_value(int before, struct tracegate_test_pair pair,
					       struct tracegate_test_triple triple, int after)
{
	return before + pair.first + pair.second + triple.first + triple.second + triple.third + after;
}

void call_by_value(int n)
{
	struct tracegate_test_pair pair = { n + 1, n + 2 };
	struct tracegate_test_triple triple = { n + 3, n + 4, n + 5 };

	tracegate_test_by_value(n, pair, triple, n + 6);
}

static as_written long tracegate_test_clobber(long left, long right)
{
	long product = left * right;

#ifdef CONFIG_ARM64
	asm volatile("mov x0, -1; mov x1, -1" : "+r"(product) : : "x0", "x1");
#else
	asm volatile("mov $-1, %%rdi; mov $-1, %%rsi" : "+a"(product) : : "rdi", "rsi");
#endif
	return product;
}

void call_clobber(int n)
{
	tracegate_test_clobber(n, n + 1);
}

static as_written const char __user *tracegate_test_user(const char __user *text, size_t length)
{
	return text + length;
}

static as_written char tracegate_test_indirect(const char **word)
{
	return **word;
}

void run_user(struct test_run *run)
{
	const char *word = "user";

	for (int n = 1; n <= run->count; n++) {
		tracegate_test_user(run->command, run->command_length);
		tracegate_test_indirect(&word);
		yield_now_and_then(n);
	}
}

static as_written long tracegate_test_per_cpu(int n)
{
	return this_cpu_read(tracegate_test_cpu_counter) - n;
}

void run_per_cpu(struct test_run *run)
{
	this_cpu_write(tracegate_test_cpu_counter, 1000L * raw_smp_processor_id());
	for (int n = 1; n <= run->count; n++) {
		this_cpu_inc(tracegate_test_cpu_counter);
		tracegate_test_per_cpu(n);
		yield_now_and_then(n);
	}
}
