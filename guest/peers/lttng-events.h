/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The paper's event, described to LTTng, which does not read the kernel's own descriptions. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM tracegate_test

#if !defined(TRACEGATE_LTTNG_EVENTS_H) || defined(TRACE_HEADER_MULTI_READ)
#define TRACEGATE_LTTNG_EVENTS_H

#include <lttng/tracepoint-event.h>

LTTNG_TRACEPOINT_EVENT(tracegate_test_event,
	TP_PROTO(int counter1, int counter2),
	TP_ARGS(counter1, counter2),
	TP_FIELDS(
		ctf_integer(int, counter1, counter1)
		ctf_integer(int, counter2, counter2)
	)
)

#endif

#include <lttng/define_trace.h>
