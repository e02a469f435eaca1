/* Functions that start with, or are, something that a plain uprobe gets wrong. Each is called ROUNDS times. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <pthread.h>
#include "rounds.h"

#define FUNCTION(name, body) \
	__asm__(".text\n.globl " #name "\n.type " #name ", @function\n" #name ":\n.cfi_startproc\n" body \
		"\n.cfi_endproc\n.size " #name ", .-" #name); \
	long name(long, void *)

#ifdef __aarch64__
/* Each of these depends on its own address, or cannot be stepped. */
FUNCTION(relative, "adr x1, table\n.globl at_literal\nat_literal: ldr x2, table\nldr x1, [x1]\nsub x1, x1, x2\n"
	".globl at_test\nat_test: tbnz x1, 0, 2f\nadd x0, x0, x1\n2: ret");
FUNCTION(signs, "paciasp\n.globl at_check\nat_check: autiasp\nret");
FUNCTION(system_call, "mov x8, 124\n.globl at_syscall\nat_syscall: svc 0\nret");
FUNCTION(locked, "1: ldxr x2, [x1]\nadd x2, x2, x0\nstxr w3, x2, [x1]\ncbnz w3, 1b\nmov x0, x2\nret");
FUNCTION(spins, "mov w2, 1\nldaxr w3, [x1]\ncbnz w3, spins\nstxr w3, w2, [x1]\ncbnz w3, spins\nret");
FUNCTION(shared_end, "add x0, x0, 1\nshared_end_middle: mov x1, x0\nret");
FUNCTION(borrows_end, "neg x0, x0\nb shared_end_middle");
#define ODD_INSTRUCTIONS(i, buffer) (relative(i, 0) + signs(i, 0))
#define THUNKED
#else
/* The kernel takes the first for a conditional jump, the second for a return, and the third for a no-op. */
FUNCTION(avx_as_jump, "vmovq %rdi, %xmm0\n.globl at_avx_jump\nat_avx_jump: vmovq %xmm0, %rax\nret");
FUNCTION(avx_as_return, "vcmpeqps %xmm1, %xmm1, %xmm1\njmp shared_end_middle");
FUNCTION(exchange, "mov %rdi, %r8\nxor %eax, %eax\n.globl at_exchange\nat_exchange: xchg %r8, %rax\nret");
FUNCTION(saves_flags, "pushfq\npopfq\nnop\nmov %rdi, %rax\nret");
FUNCTION(system_call, "mov $24, %eax\n.globl at_syscall\nat_syscall: syscall\nmov table(%rip), %rax\nmovzbl %al, %eax\nret");
FUNCTION(repeats, "mov %rsi, %rdi\nmov $8, %ecx\nmov $1, %eax\n.globl at_repeat\nat_repeat: rep stosb\nret");
FUNCTION(red_zone, "mov %rdi, -8(%rsp)\n.globl at_nop\nat_nop: .byte 0x0f, 0x1f, 0x44, 0, 0\nmov -8(%rsp), %rax\nret");
FUNCTION(locked, "lock addq %rdi, (%rsi)\nmov (%rsi), %rax\nret");
/* The second shares the first's return instruction. */
FUNCTION(shared_end, "lea 1(%rdi), %rdi\nshared_end_middle: mov %rdi, %rax\nret");
FUNCTION(borrows_end, "neg %rdi\njmp shared_end_middle");
#define ODD_INSTRUCTIONS(i, buffer) ((__builtin_cpu_supports("avx") ? avx_as_jump(i, 0) + avx_as_return(i, 0) : 2 * i) + \
	exchange(i, 0) + saves_flags(i, 0) + red_zone(i, 0) + repeats(i, buffer))
#define THUNKED __attribute__((indirect_branch("thunk")))
#endif
__asm__(".text\n.globl table\n.type table, @object\ntable: .quad 0x9090909090909090\n.size table, 8");
extern const long table;

KEEP __attribute__((cold)) void rare(long *p) { ++*p; }
KEEP void use(long *p) { }

KEEP long split(long i)
{
	long v[2] = {i, i};

	use(v);
	if (i & 1) {
		rare(v);
		use(v);
	}
	return v[0];
}

KEEP long depth(long n)
{
	long below = n ? depth(n - 1) : 0;

	use(&below);
	return below + 1;
}

KEEP long helper(long i) { return 100 + i; }
KEEP long tail_calls(long i) { return i & 1 ? helper(i) : i; }
long (*volatile pointer)(long) = helper;
KEEP long through_pointer(long i) { return pointer(i); }
KEEP long into_library(const char *text) { return strlen(text); }
KEEP void never_returns(void) { abort(); }

KEEP void *next_symbol(const char *name) { return dlsym(RTLD_NEXT, name); }
KEEP THUNKED long through_thunk(long i) { return pointer(i); }

/* Only the switch's table leads to its cold part. */
KEEP long choose(long i)
{
	switch (i & 7) {
	case 0: return helper(i) + 1;
	case 1: return helper(1) + 2;
	case 2: return helper(2) + 3;
	case 3: rare(&i); return 1000;
	case 4: return helper(0) * 5;
	case 5: return helper(3) * 7;
	}
	return 0;
}

/* gcc splits it, and inlines its head in its own tail. */
struct node { struct node *left, *right; long value; };
long visited;

void walk(struct node *node)
{
	if (!node)
		return;
	for (int n = 0; n < 3; n++)
		visited += helper(node->value) + helper(visited & 1) + helper(n) + helper(visited & 2);
	walk(node->left);
	walk(node->right);
	visited += helper(1);
}

/* Built with -O2, its callers have copies of their own. */
long inlined_everywhere(long i) { return 3 * i; }

static void *in_thread(void *total)
{
	locked(1, total);
	return NULL;
}

static long work(void)
{
	volatile size_t size = 77;
	long total = 0, counter = 0;
	char buffer[128] = "";
	struct node leaf = {NULL, NULL, 1}, pair = {&leaf, &leaf, 2}, top = {&pair, &pair, 3}, *volatile root = &top;

	for (long i = 1; i <= ROUNDS; i++) {
		pthread_t thread;

		total += ODD_INSTRUCTIONS(i, buffer);
		total += system_call(i, 0) + shared_end(i, 0) + borrows_end(i, 0) + (table & 0xff);
		total += split(i) + tail_calls(i) + helper(-i) + through_pointer(i) + inlined_everywhere(i);
		total += choose(i) + through_thunk(i) + (next_symbol("puts") != NULL);
		memset(buffer, i, size);
		total += buffer[0] + buffer[size - 1] + into_library(buffer);
		pthread_create(&thread, NULL, in_thread, &counter);
		pthread_join(thread, NULL);
	}
	walk(root);
	return total + counter + visited + depth(99);
}
