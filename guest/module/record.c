// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A struct behind a pointer; record.h gives its values.
 *
 *   record         tracegate_test_inspect(record) fires tracegate_test_string(id = n, record),
 *                  and record->link->leaf->value is 10 * n.
 *   record-zero    the same, but that value is 0.
 *   record-null    the same, but record->link->leaf is NULL,
 *   record-wild    an unmapped kernel address,
 *   record-poison  or an address that is not canonical.
 */
#include <linux/kernel.h>

#include "events.h"
#include "record.h"
#include "subjects.h"

/* In the unused hole that ends the address space, which KASLR leaves alone. */
#define UNMAPPED_ADDRESS 0xfffffffffff00000UL
#define NON_CANONICAL_ADDRESS 0xdead000000001000UL

static as_written int tracegate_test_inspect(const struct tracegate_test_record *record)
{
	trace_tracegate_test_string(record->id, record); /* line: record-event */
	return record->id;
}

static void fire_with_leaf(int id, struct tracegate_test_leaf *leaf)
{
	char label[24];
	struct tracegate_test_link link = { .leaf = leaf };
	struct tracegate_test_record record = {
		.id = id,
		.low = id & 7,
		.negative = -(id & 15),
		.wide = 0x80000 | (id & 0xffff),
		.large = -(1L << 35) - id,
		.colour = abs(id) % 3,
		.label = label,
		.link = &link,
	};

	snprintf(record.name, sizeof(record.name), "name%d", id);
	snprintf(label, sizeof(label), "label%d", id);
	tracegate_test_inspect(&record);
}

void call_record(int n)
{
	struct tracegate_test_leaf leaf = { .value = 10L * n };

	fire_with_leaf(n, &leaf);
}

void call_record_zero(int n)
{
	struct tracegate_test_leaf leaf = { .value = 0 };

	fire_with_leaf(n, &leaf);
}

void call_record_null(int n)
{
	fire_with_leaf(n, NULL);
}

void call_record_wild(int n)
{
	fire_with_leaf(n, (void *)UNMAPPED_ADDRESS);
}

void call_record_poison(int n)
{
	fire_with_leaf(n, (void *)NON_CANONICAL_ADDRESS);
}
