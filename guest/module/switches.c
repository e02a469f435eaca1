// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 *   switches   COUNT context switches, between the writer and a real-time thread that wake each other in turn.
 *              The cycles leave out that thread's start and end.
 */
#include <linux/completion.h>
#include <linux/kthread.h>

#include "subjects.h"

struct rally {
	struct completion served, returned, over;
	int rounds;
};

static int return_each(void *data)
{
	struct rally *rally = data;

	sched_set_fifo(current);
	complete(&rally->returned);
	for (int round = 0; round < rally->rounds; round++) {
		wait_for_completion(&rally->served);
		complete(&rally->returned);
	}
	kthread_complete_and_exit(&rally->over, 0);
}

void run_switches(struct test_run *run)
{
	struct rally rally = { .rounds = run->count / 2 };
	u64 start;

	init_completion(&rally.served);
	init_completion(&rally.returned);
	init_completion(&rally.over);
	if (IS_ERR(kthread_run(return_each, &rally, "tracegate_rally")))
		return;
	wait_for_completion(&rally.returned);
	start = cycles_now();
	for (int round = 0; round < rally.rounds; round++) {
		complete(&rally.served);
		wait_for_completion(&rally.returned);
	}
	run->cycles = cycles_now() - start;
	wait_for_completion(&rally.over);
}
