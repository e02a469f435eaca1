/* Code that runs more or less often than its source suggests. */
#define KEEP __attribute__((noipa))

volatile long sink;

KEEP void note(long value)
{
	sink = value;
}

#define TWICE(value) do { note(value); if (sink) note(-(value)); } while (0)

KEEP void unrolled(void)
{
	note(-1);
#pragma GCC unroll 4
	for (int i = 0; i < 4; i++) {
		note(i); // line: unrolled
		TWICE(i); // line: macro
	}
}

/* Its first instruction is the head of a loop. */
void count_down(long rounds);
__asm__(".globl count_down; .type count_down, @function\n"
	"count_down: .cfi_startproc\n"
	"	dec %rdi\n"
	"	jg count_down\n"
	"	ret\n"
	".cfi_endproc; .size count_down, . - count_down\n");

/* Three instructions of three bytes each are listed as a sequence for rseq(2). */
void restartable(volatile long *counter);
__asm__(".globl restartable; .type restartable, @function\n"
	"restartable: .cfi_startproc\n"
	"1:	mov (%rdi), %rax\n"
	"	inc %rax\n"
	"	mov %rax, (%rdi)\n"
	"2:	ret\n"
	".cfi_endproc; .size restartable, . - restartable\n"
	".pushsection __rseq_cs, \"aw\"; .balign 32\n"
	".long 0, 0; .quad 1b, 2b - 1b, 1b\n"
	".popsection\n");

int main(void)
{
	unrolled();
	count_down(3);
	count_down(1);
	count_down(4);
	restartable(&sink);
}
