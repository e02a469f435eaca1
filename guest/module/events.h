/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM tracegate_test

#if !defined(TRACEGATE_TEST_EVENTS_H) || defined(TRACE_HEADER_MULTI_READ)
#define TRACEGATE_TEST_EVENTS_H

#include <linux/tracepoint.h>
#include <linux/version.h>

#include "record.h"

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
#define assign_string(field, source) __assign_str(field)
#else
#define assign_string(field, source) __assign_str(field, source)
#endif

TRACE_EVENT(tracegate_test_event,
	TP_PROTO(int counter1, int counter2),
	TP_ARGS(counter1, counter2),
	TP_STRUCT__entry(
		__field(int, counter1)
		__field(int, counter2)
	),
	TP_fast_assign(
		__entry->counter1 = counter1;
		__entry->counter2 = counter2;
	),
	TP_printk("counter1=%d counter2=%d", __entry->counter1, __entry->counter2)
);

TRACE_EVENT(tracegate_test_step,
	TP_PROTO(int step),
	TP_ARGS(step),
	TP_STRUCT__entry(
		__field(int, step)
	),
	TP_fast_assign(
		__entry->step = step;
	),
	TP_printk("step=%d", __entry->step)
);

/* bytes holds (id & 7) + 1 bytes that count up from id's low byte. */
TRACE_EVENT(tracegate_test_string,
	TP_PROTO(int id, const struct tracegate_test_record *record),
	TP_ARGS(id, record),
	TP_STRUCT__entry(
		__field(int, id)
		__string(label, record->label)
		__dynamic_array(u8, bytes, (id & 7) + 1)
	),
	TP_fast_assign(
		u8 *bytes = __get_dynamic_array(bytes);

		__entry->id = id;
		assign_string(label, record->label);
		for (int i = 0; i <= (id & 7); i++)
			bytes[i] = id + i;
	),
	TP_printk("id=%d label=%s bytes=%s", __entry->id, __get_str(label),
		  __print_hex(__get_dynamic_array(bytes), __get_dynamic_array_len(bytes)))
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE events
#include <trace/define_trace.h>
