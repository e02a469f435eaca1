// For Armv8.3 with signed returns. With -DLIBRARY, functions that reach their retaa in many ways, and that only other files call.
// Otherwise a program that calls each of them, and prints its name with each result.
#include <limits.h>
#include <stdio.h>

// Each is given two numbers and a pointer to the first. The instructions run after the frame has been popped.
#define WRITTEN(each)                                                                            \
	each(sum, "add w0, w0, w1, lsl 3")                                                       \
	each(flag, "cmp x0, x1; cset w0, gt")                                                    \
	each(choice, "cmp w0, w1; csneg x0, x0, x1, ls")                                         \
	each(load, "str x0, [sp, -16]!; ldrsh x0, [sp], 16")                                     \
	each(shared_load, "ldr x0, [x2]")                                                        \
	each(literal, "mov x0, x1; ldr x0, 1f; retaa; 1: nop; nop")                              \
	each(own_address, "adr x0, .")                                                           \
	each(store, "str x1, [x2, 8]")                                                           \
	each(quotient, "sdiv x0, x0, x1")                                                        \
	each(narrow_quotient, "sdiv w0, w0, w1")                                                 \
	each(zeros, "clz x0, x0")                                                                \
	each(narrow_zeros, "clz w0, w0")                                                         \
	each(reversed_bits, "rbit w0, w0")                                                       \
	each(reversed_bytes, "rev x0, x0")                                                       \
	each(high_product, "umulh x0, x0, x1")                                                   \
	each(signed_high_product, "smulh x0, x0, x1")                                            \
	each(jumps, "cbz x1, 1f; cmp x0, x1; b.lt 1f; tbnz x0, 0, 2f; b 1f; 2: mvn x0, x0; 1:") \
	each(both_ways, "cbnz x1, 1f; retaa; 1:")

#define COMPILED(each) each(compiled_sum, ) each(compiled_test, ) each(compiled_tail_call, )

#define DECLARE(name, _) long ends_##name(long first, long second, long *both);
WRITTEN(DECLARE)
COMPILED(DECLARE)

#ifdef LIBRARY
#define DEFINE(name, code)                                                                                           \
	__asm__(".text; .global ends_" #name "; .type ends_" #name ", %function; ends_" #name ": .cfi_startproc;"    \
		"paciasp; stp x29, x30, [sp, -16]!; ldp x29, x30, [sp], 16;" code "; retaa; .cfi_endproc;" \
		".size ends_" #name ", . - ends_" #name);
WRITTEN(DEFINE)

static __attribute__((noipa)) long *same(long *pointer)
{
	return pointer;
}

static __attribute__((noipa)) long twice(long number)
{
	return *same(&number) * 2UL;
}

long ends_compiled_sum(long first, long second, long *both)
{
	return twice(first) + 1;
}

long ends_compiled_test(long first, long second, long *both)
{
	return twice(first) == 0;
}

long ends_compiled_tail_call(long first, long second, long *both)
{
	long doubled = twice(first);

	return second < 0 ? twice(doubled) : doubled + 1;
}
#else
int main(void)
{
	static const long numbers[][2] = {
		{ 0, 0 }, { 7, 2 }, { -7, 2 }, { 6, -3 }, { 3, 9 }, { LONG_MIN, -1 }, { 0x123456789abcdef, -0x7edcba987654321 },
	};

	for (unsigned i = 0; i < sizeof numbers / sizeof *numbers; i++) {
#define CALL(name, _) \
	printf("ends_" #name " %ld\n", ends_##name(numbers[i][0], numbers[i][1], (long[]){ numbers[i][0], numbers[i][1] }));
		WRITTEN(CALL)
		COMPILED(CALL)
	}
}
#endif
