// A workload for any architecture. Its argument chooses what it does.
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sdt.h>
#include <unistd.h>

#define KEPT __attribute__((noipa))

struct pair { long low, high; };
struct large { long words[3]; };

atomic_long shared;
long double third = 1.0L / 3;
volatile long sink;

KEPT long many(int a, double skipped, struct pair pair, struct large large, char letter, long e, long f, long g, long on_stack)
{
    return a + skipped + pair.high + large.words[2] + letter + e + f + g + on_stack;
}

KEPT int leaf(int number)
{
    return number * 3;
}

KEPT int choose(int kind)
{
    int result = -1;
    switch (kind) {
    case 0: sink = 5; result = leaf(1); break;
    case 1: sink += 7; break;
    case 2: result = leaf(20) + 1; break; // line: second
    case 3: sink *= 3; result = 9; break;
    case 4: sink -= leaf(4); break;
    case 5: sink ^= 77; result = 2; break;
    case 6: sink |= 5; result = leaf(sink); break;
    }
    return result;
}

KEPT int handed_on(int number)
{
    return leaf(number + 1);
}

KEPT void add(void)
{
    atomic_fetch_add(&shared, 2);
}

KEPT void in_handler(int signal)
{
    sink = chdir("/") + signal;
}

KEPT int inner(int (*last)(int))
{
    volatile char room[5000];
    room[0] = 1;
    return last(SIGUSR1) + room[0];
}

KEPT int outer(int (*last)(int))
{
    return inner(last) + 1;
}

int main(int count, char **arguments)
{
    signal(SIGUSR1, in_handler);
    for (int i = 1; i < count; i++) {
        if (!strcmp(arguments[i], "calls")) {
            sink = many(-4, 1.5, (struct pair){1, 2}, (struct large){{3, 4, 5}}, (char) 200, 6, 7, 8, 9);
            sink = choose(2) + handed_on(4) + leaf(7);
        } else if (!strcmp(arguments[i], "stack")) {
            sink = outer(leaf) + outer(raise);
        } else if (!strcmp(arguments[i], "marker")) {
            STAP_PROBE3(portable, marker, count, -5, arguments[i]);
        } else {
            add();
            printf("%ld\n", (long) shared);
        }
    }
}
