/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef TRACEGATE_TEST_RECORD_H
#define TRACEGATE_TEST_RECORD_H

enum tracegate_test_colour { TRACEGATE_TEST_RED, TRACEGATE_TEST_GREEN, TRACEGATE_TEST_BLUE };

struct tracegate_test_leaf {
	long value; /* 10 * id */
};

struct tracegate_test_link {
	long padding;
	struct tracegate_test_leaf *leaf;
};

/* Every member follows from id, so a torn or mismatched copy shows. */
struct tracegate_test_record {
	int id;
	unsigned int low : 3; /* id & 7 */
	signed int negative : 5; /* -(id & 15) */
	unsigned int wide : 20; /* 0x80000 | (id & 0xffff) */
	signed long large : 40; /* -(1 << 35) - id */
	enum tracegate_test_colour colour; /* abs(id) % 3 */
	char name[16]; /* "name<id>" */
	const char *label; /* "label<id>" */
	long zero; /* 0 */
	struct tracegate_test_link *link;
};

#endif
