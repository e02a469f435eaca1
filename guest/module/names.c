// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Symbols whose name does not tell their prototype.
 *
 *   twins  this file's tracegate_test_twin(int number = n), then the one in namesake.c.
 *   clone  tracegate_test_clone(scale = 3, source = &{.value = n}). Only GCC's clone of it exists, which
 *          has no scale and takes source->value in the first register.
 */
#include "subjects.h"

struct tracegate_test_source {
	long unused;
	int value;
};

int tracegate_test_clone_result;

static as_written int tracegate_test_twin(int number)
{
	return number + 1;
}

void call_twins(int n)
{
	tracegate_test_twin(n);
	call_other_twin(n);
}

static noinline int tracegate_test_clone(int scale, const struct tracegate_test_source *source)
{
	return scale * source->value;
}

void call_clone(int n)
{
	struct tracegate_test_source source = { .value = n };

	tracegate_test_clone_result = tracegate_test_clone(3, &source);
}
