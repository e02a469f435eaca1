// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/module.h>
#include <linux/tracepoint.h>
#include <lttng/tracer.h>

/* LTTng checks its probe's signature against this. */
DECLARE_TRACE(tracegate_test_event, TP_PROTO(int counter1, int counter2), TP_ARGS(counter1, counter2));

#define LTTNG_PACKAGE_BUILD
#define CREATE_TRACE_POINTS
#define TRACE_INCLUDE_PATH instrumentation/events
#include <instrumentation/events/tracegate_test.h>

MODULE_DESCRIPTION("LTTng's probe for the event of Tracegate's benchmark");
MODULE_LICENSE("Dual MIT/GPL");
