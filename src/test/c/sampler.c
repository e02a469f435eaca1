// Usage: sampler FILE writes|steps COMMAND...
// Takes the samples that a hit would, with ptrace: whenever the command or a process that it forks writes to standard
// output, or at every instruction between its first two such writes. Each is a struct sample and its stack.
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { MAX_STACK = 1 << 18 };

struct sample {
    long process, time, stack_size;
    struct user_regs_struct registers;
};

static long copy(pid_t pid, void *to, unsigned long from, size_t size)
{
    long copied = process_vm_readv(pid, &(struct iovec){to, size}, 1, &(struct iovec){(void *)from, size}, 1, 0);
    return copied < 0 ? 0 : copied;
}

static void take(FILE *out, pid_t pid, struct user_regs_struct registers)
{
    static char stack[MAX_STACK];
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    struct sample sample = {
        pid, now.tv_sec * 1000000000 + now.tv_nsec, copy(pid, stack, registers.rsp, sizeof stack), registers};
    fwrite(&sample, sizeof sample, 1, out);
    fwrite(stack, 1, sample.stack_size, out);
    fflush(out);
}

int main(int argc, char **argv)
{
    int steps = strcmp(argv[2], "steps") == 0, writes = 0, status;
    pid_t pid = fork();
    if (pid == 0) {
        ptrace(PTRACE_TRACEME, 0, 0, 0);
        execvp(argv[3], argv + 3);
        return 127;
    }
    FILE *out = fopen(argv[1], "w");
    waitpid(pid, &status, 0);
    ptrace(PTRACE_SETOPTIONS, pid, 0, PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE | PTRACE_O_EXITKILL);
    ptrace(PTRACE_SYSCALL, pid, 0, 0);
    while ((pid = waitpid(-1, &status, __WALL)) > 0) {
        struct user_regs_struct registers;
        if (!WIFSTOPPED(status) || ptrace(PTRACE_GETREGS, pid, 0, &registers) != 0)
            continue;
        int is_write = registers.orig_rax == SYS_write && registers.rdi == 1;
        int is_entry = registers.rax == (unsigned long)-ENOSYS;
        writes += is_write && !is_entry;
        if (steps ? writes == 1 : is_write && is_entry)
            take(out, pid, registers);
        long signal = WSTOPSIG(status) == SIGTRAP || WSTOPSIG(status) == SIGSTOP ? 0 : WSTOPSIG(status);
        ptrace(steps && writes == 1 ? PTRACE_SINGLESTEP : PTRACE_SYSCALL, pid, 0, signal);
    }
    return fclose(out);
}
