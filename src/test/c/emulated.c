// A function whose first instructions the kernel would single-step, and whose third it emulates.
// With no arguments it makes three calls; with one, it prints the cycles that a call takes.
#include <stdio.h>
#include <x86intrin.h>

long doubled(long first, long second);

__asm__(".text; .globl doubled; .type doubled, @function\n"
	"doubled: .cfi_startproc\n"
	"	endbr64\n"
	"	lea (%rdi, %rdi), %rsi\n"
	"	push %rbx; .cfi_adjust_cfa_offset 8\n"
	"	pop %rbx; .cfi_adjust_cfa_offset -8\n"
	"	mov %rsi, %rax\n"
	"	ret\n"
	".cfi_endproc; .size doubled, . - doubled");

int main(int argc, char **argv)
{
	enum { TIMED = 20000 };
	unsigned long long start = __rdtsc();
	long total = 0, calls = argc > 1 ? TIMED : 3;

	for (long n = 1; n <= calls; n++)
		total += doubled(n, -n);
	if (argc > 1)
		printf("%llu cycles\n", (__rdtsc() - start) / TIMED);
	return total != calls * (calls + 1);
}
