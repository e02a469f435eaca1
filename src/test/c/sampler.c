// Usage: sampler FILE calls|writes|steps COMMAND...
// Takes the samples that a hit would, with ptrace: at every system call of the command and of what it starts, at every write to
// standard output, or at every instruction between the first two such writes. Each is a struct sample and its stack.
#define _GNU_SOURCE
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
    long thread, process, time, stack_size;
    struct user_regs_struct registers;
};

static long copy(pid_t pid, void *to, unsigned long from, size_t size)
{
    long copied = process_vm_readv(pid, &(struct iovec){to, size}, 1, &(struct iovec){(void *)from, size}, 1, 0);
    return copied < 0 ? 0 : copied;
}

static long process_of(pid_t thread)
{
    char line[256];
    long process = 0;
    sprintf(line, "/proc/%d/status", thread);
    FILE *status = fopen(line, "r");
    while (fgets(line, sizeof line, status) && sscanf(line, "Tgid: %ld", &process) != 1)
        ;
    fclose(status);
    return process;
}

static void take(FILE *out, pid_t pid, struct user_regs_struct registers)
{
    static char stack[MAX_STACK];
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    struct sample sample = {
        pid, process_of(pid), now.tv_sec * 1000000000 + now.tv_nsec, copy(pid, stack, registers.rsp, sizeof stack), registers};
    fwrite(&sample, sizeof sample, 1, out);
    fwrite(stack, 1, sample.stack_size, out);
    fflush(out);
}

int main(int argc, char **argv)
{
    int steps = strcmp(argv[2], "steps") == 0, calls = strcmp(argv[2], "calls") == 0, writes = 0, status;
    pid_t pid = fork();
    if (pid == 0) {
        ptrace(PTRACE_TRACEME, 0, 0, 0);
        execvp(argv[3], argv + 3);
        return 127;
    }
    FILE *out = fopen(argv[1], "w");
    waitpid(pid, &status, 0);
    ptrace(PTRACE_SETOPTIONS, pid, 0,
           PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC | PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL);
    ptrace(PTRACE_SYSCALL, pid, 0, 0);
    while ((pid = waitpid(-1, &status, __WALL)) > 0) {
        struct user_regs_struct registers;
        if (!WIFSTOPPED(status) || ptrace(PTRACE_GETREGS, pid, 0, &registers) != 0)
            continue;
        int is_write = registers.orig_rax == SYS_write && registers.rdi == 1;
        struct __ptrace_syscall_info call = {0};
        ptrace(PTRACE_GET_SYSCALL_INFO, pid, sizeof call, &call);
        int is_entry = call.op == PTRACE_SYSCALL_INFO_ENTRY;
        writes += is_write && !is_entry;
        if (steps ? writes == 1 : is_entry && (calls || is_write))
            take(out, pid, registers);
        long signal = (WSTOPSIG(status) & 0x7f) == SIGTRAP || WSTOPSIG(status) == SIGSTOP ? 0 : WSTOPSIG(status);
        ptrace(steps && writes == 1 ? PTRACE_SINGLESTEP : PTRACE_SYSCALL, pid, 0, signal);
    }
    return fclose(out);
}
