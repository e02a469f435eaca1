// Leaves memory allocated in every way that the C library has, beside as much that it frees. Each function leaks once.
#define _GNU_SOURCE
#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#define FUNCTION static __attribute__((noipa)) void
#define PAGE 4096
#define MAP(pages) mmap(0, (pages) * PAGE - 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
#define BOTH(call) (free(sink = (call)), sink = (call))

static void *volatile sink;
static void *volatile nothing;
static volatile size_t too_much = PTRDIFF_MAX;

FUNCTION by_malloc(void) { BOTH(malloc(101)); }
FUNCTION of_nothing(void) { BOTH(malloc(0)); }
FUNCTION by_calloc(void) { BOTH(calloc(3, 34)); }
FUNCTION by_memalign(void) { BOTH(memalign(8, 103)); }
FUNCTION by_aligned_alloc(void) { BOTH(aligned_alloc(64, 128)); }
FUNCTION by_valloc(void) { BOTH(valloc(105)); }
FUNCTION by_reallocarray(void) { BOTH(reallocarray(nothing, 2, 53)); }
FUNCTION grown(void) { BOTH(realloc(sink = malloc(1), 50000)); }
FUNCTION mapped_by_malloc(void) { BOTH(realloc(sink = malloc(40 << 20), 50 << 20)); }
FUNCTION emptied(void) { sink = realloc(sink = malloc(107), 0); }
FUNCTION not_grown(void) { sink = realloc(sink = malloc(108), too_much); }
FUNCTION refused(void) { sink = malloc(too_much); }

FUNCTION by_posix_memalign(void)
{
    void *block;
    BOTH(posix_memalign(&block, 256, 109) ? 0 : block);
    BOTH(posix_memalign(&block, 3, 1000) ? 0 : block);
}

FUNCTION two_pages(void) { munmap(MAP(7), 7 * PAGE), sink = MAP(2); }

FUNCTION three_pages_trimmed(void)
{
    char *pages = MAP(10);
    munmap(pages, 2 * PAGE);
    munmap(pages + 6 * PAGE, 4 * PAGE);
    munmap(pages + 5 * PAGE, PAGE);
}

FUNCTION nine_pages_moved(void) { sink = mremap(MAP(1), PAGE, 9 * PAGE, MREMAP_MAYMOVE); }

static void *churn(void *none)
{
    void *block = 0;
    for (int i = 0; i < 3000; i++)
        block = realloc(block, 2000 + i % 7 * 3000);
    return block;
}

FUNCTION freed_by_another_thread(void)
{
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], 0, churn, 0);
    for (int i = 0; i < 4; i++) {
        void *block;
        pthread_join(threads[i], &block);
        free(block);
    }
}

int main(void)
{
    mallopt(M_ARENA_MAX, 1);
    by_malloc(), of_nothing(), by_calloc(), by_memalign(), by_aligned_alloc(), by_valloc(), by_reallocarray();
    grown(), mapped_by_malloc(), emptied(), not_grown(), refused(), by_posix_memalign();
    two_pages(), three_pages_trimmed(), nine_pages_moved();
    freed_by_another_thread();
    return 0;
}
