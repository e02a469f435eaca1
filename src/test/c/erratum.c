/*
 * For arm64. The linker moves a load out of patched(), since it follows an adrp at the end of a page (erratum 843419 of the Cortex-A53).
 * patched(n) returns doubled(n + 20) + 1, and is called with 1 and 2.
 */
int added = 20;

int patched(int n);

__attribute__((noipa)) int doubled(int n)
{
	return 2 * n;
}

__asm__(".pushsection .text\n"
	".balign 4096\n"
	".skip 4096 - 16\n"
	".global patched\n"
	".type patched, %function\n"
	"patched:\n"
	"	.cfi_startproc\n"
	"	stp x29, x30, [sp, -16]!\n"
	"	.cfi_def_cfa_offset 16\n"
	"	.cfi_offset 30, -8\n"
	"	mov x29, sp\n"
	"	adrp x1, added\n"
	"	ldr x2, [sp]\n"
	"	ldr w1, [x1, :lo12:added]\n"
	"	add w0, w0, w1\n"
	"	bl doubled\n"
	"	add w0, w0, 1\n"
	"	ldp x29, x30, [sp], 16\n"
	"	.cfi_def_cfa_offset 0\n"
	"	.cfi_restore 30\n"
	"	ret\n"
	"	.cfi_endproc\n"
	".size patched, . - patched\n"
	".popsection\n");

int main(void)
{
	return patched(1) + patched(2) != 43 + 45;
}
