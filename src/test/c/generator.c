// Runs two pieces of generated code, and names each in its perf map just before. The argument says what kind of file the map is.
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static volatile int after;

static __attribute__((noipa)) void leave(void) { after = chdir("/proc"); }

int main(int argc, char **argv)
{
    // push %rbp; mov %rsp, %rbp; call *%rdi; pop %rbp; ret
    static const char code[] = "\x55\x48\x89\xe5\xff\xd7\x5d\xc3";
    static const char *const names[] = {"first", "second;\033[2J"};
    char *page = mmap(0, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char path[64];

    if (strcmp(argv[1], "demoted") == 0 && (usleep(200000) || setuid(65534)))
        return 1;
    sprintf(path, "/tmp/perf-%d.map", getpid());
    if ((strcmp(argv[1], "link") == 0 && symlink("/tmp/elsewhere", path)) || (strcmp(argv[1], "pipe") == 0 && mkfifo(path, 0600)))
        return 1;
    int map = open(path, O_RDWR | O_CREAT, 0644);
    if (strcmp(argv[1], "foreign") == 0 && fchown(map, 65534, 65534))
        return 1;
    for (int i = 0; i < 2; i++) {
        char *piece = memcpy(page + 64 * i, code, sizeof code);
        dprintf(map, "%lx %zx %s\n", (long)piece, sizeof code, names[i]);
        ((void (*)(void (*)(void)))piece)(leave);
        usleep(strcmp(argv[1], "deleted") == 0 ? 2000000 : 200000);
    }
    return strcmp(argv[1], "deleted") == 0 && unlink(path);
}
