// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The second half of "twins": tracegate_test_twin(const char *text = "twin", long offset = -n). */
#include "subjects.h"

static as_written long tracegate_test_twin(const char *text, long offset)
{
	return text[0] + offset;
}

void call_other_twin(int n)
{
	tracegate_test_twin("twin", -n);
}
