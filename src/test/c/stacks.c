// Writes to standard output from known chains of calls. The first argument chooses one.
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define FUNCTION __attribute__((noipa)) void
// Work after a call keeps it from becoming a jump.
static volatile long after;

static FUNCTION inner(void) { after = write(1, "", 0); }

// Its frame is realigned and of no fixed size, which takes a DWARF expression to describe.
static FUNCTION middle(int size)
{
    volatile char aligned[64] __attribute__((aligned(64))), variable[size];
    aligned[0] = variable[0] = 0;
    inner();
    after = aligned[0] + variable[0];
}

FUNCTION outer(void) { middle(100); after++; }

static FUNCTION handler(int signal) { inner(); after++; }

static FUNCTION deep(int levels)
{
    volatile char room[1000];
    room[0] = 0;
    levels > 1 ? deep(levels - 1) : inner();
    after = room[0];
}

// The first calls go through the loader's resolver.
static FUNCTION varied(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    signal(SIGUSR1, handler);
    raise(SIGUSR1);
    after++;
}

static FUNCTION generated(void)
{
    // push %rbp; mov %rsp, %rbp; call *%rdi; pop %rbp; ret
    static const char code[] = "\x55\x48\x89\xe5\xff\xd7\x5d\xc3";
    void *page = mmap(0, sizeof code, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ((void (*)(void (*)(void)))memcpy(page, code, sizeof code))(inner);
    after++;
}

static FUNCTION load(char **libraries)
{
    for (; *libraries; libraries++) {
        void *library = dlopen(*libraries, RTLD_NOW);
        ((void (*)(void))dlsym(library, "outer"))();
        dlclose(library);
    }
}

// Maps code over and over, which fills perf's ring if nobody reads it.
static FUNCTION flood(void)
{
    for (int i = 0; i < 20000; i++)
        munmap(mmap(0, 1, PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1);
}

int main(int argc, char **argv)
{
    if (strcmp(argv[1], "plain") == 0) {
        outer();
    } else if (strcmp(argv[1], "deep") == 0) {
        deep(40);
    } else if (strcmp(argv[1], "varied") == 0) {
        inner();
        varied();
    } else if (strcmp(argv[1], "generated") == 0) {
        generated();
    } else if (strcmp(argv[1], "load") == 0) {
        load(argv + 2);
    } else if (strcmp(argv[1], "flood") == 0) {
        flood();
    } else if (strcmp(argv[1], "fork") == 0) {
        if (fork() == 0) {
            outer();
            execv(argv[2], argv + 2);
        }
        wait(0);
    }
    return 0;
}
