// Makes system calls that do not go straight in and out: refused by seccomp, changed or skipped by a tracer, restarted after a
// signal, returned from by a new child, and never returned from. With an argument, it makes 32-bit calls instead.
#define _GNU_SOURCE
#include <elf.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

// What the tracer does with a call, by its argument.
enum { KEPT = 1, CHANGED, SKIPPED };

enum { GETSID_32 = 147, FLOCK_32 = 143 };

static int ends[2];

static void refused(void)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_getsid, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EXDEV),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};

	prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
	prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog) { 4, code });
	syscall(SYS_getsid, 0);
	syscall(SYS_getsid, 0);
}

static void traced(void)
{
	ptrace(PTRACE_TRACEME, 0, 0, 0);
	raise(SIGSTOP);
	syscall(SYS_getsid, KEPT);
	syscall(SYS_getpgid, CHANGED);
	syscall(SYS_getsid, SKIPPED);
}

#ifdef __x86_64__
static pid_t new_child(void)
{
	return syscall(SYS_fork);
}

// Makes a stopped child's call another one, if it has that number and first argument.
static void replace_call(pid_t child, long number, long argument, long other)
{
	struct user_regs_struct registers;

	ptrace(PTRACE_GETREGS, child, 0, &registers);
	if (registers.orig_rax == number && registers.rdi == argument)
		ptrace(PTRACE_POKEUSER, child, offsetof(struct user, regs.orig_rax), other);
}

// The high halves and the registers of a 64-bit call hold other numbers, which must not be shown.
static void call_32(long number, long first, long second)
{
	asm volatile("int $0x80" : "+a"(number) : "b"(first | 5L << 32), "c"(second), "D"(66L), "S"(66L) : "memory", "r8", "r9", "r10", "r11");
}
#else
static pid_t new_child(void)
{
	return syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
}

static void replace_call(pid_t child, long number, long argument, int other)
{
	struct user_regs_struct registers;

	ptrace(PTRACE_GETREGSET, child, NT_PRSTATUS, &(struct iovec) { &registers, sizeof registers });
	if (registers.regs[8] == number && registers.regs[0] == argument)
		ptrace(PTRACE_SETREGSET, child, NT_ARM_SYSTEM_CALL, &(struct iovec) { &other, sizeof other });
}
#endif

static void run_in_child(void (*work)(void))
{
	pid_t child = new_child();
	int status;

	if (!child) {
		work();
		_exit(0);
	}
	while (waitpid(child, &status, 0) > 0 && WIFSTOPPED(status)) {
		replace_call(child, SYS_getpgid, CHANGED, SYS_getsid);
		replace_call(child, SYS_getsid, SKIPPED, -1);
		ptrace(PTRACE_SYSCALL, child, 0, 0);
	}
}

static void fill_pipe(int signal)
{
	if (write(ends[1], "x", 1) != 1)
		_exit(1);
}

static int restarted(void)
{
	char byte;

	sigaction(SIGALRM, &(struct sigaction) { .sa_handler = fill_pipe, .sa_flags = SA_RESTART }, NULL);
	setitimer(ITIMER_REAL, &(struct itimerval) { .it_value.tv_usec = 500000 }, NULL);
	return readv(ends[0], &(struct iovec) { &byte, 1 }, 1) != 1;
}

int main(int argc, char **argv)
{
#ifdef __x86_64__
	if (argc > 1) {
		call_32(FLOCK_32, 77, 8);
		syscall(SYS_flock, 78, 2);
		// The 64-bit call of this number is sched_get_priority_min.
		call_32(GETSID_32, 0x7ffffff0, 0);
		return 0;
	}
#endif
	syscall(SYS_getsid, 0);
	run_in_child(refused);
	run_in_child(traced);
	return pipe(ends) || restarted();
}
