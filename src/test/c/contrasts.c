// Usage: contrasts CALLS
// check() is slow for one key in four, fails for one in ten, and has branches that go with neither.
#include <stdlib.h>
#include <unistd.h>

static volatile int effects;

static __attribute__((noinline)) int validate(int key)
{
    if (key % 7 == 0)
        effects++;
    if (key % 10 == 3) { // line: test of failure
        effects = key; // line: failure
        return -1;
    }
    return 0;
}

__attribute__((noinline)) int check(int key)
{
    int slot = key % 4;

    if (key % 3 == 0)
        effects += 2;
    if (slot == 2) { // line: test of slowness
        usleep(30000); // line: slowness
        effects--;
    }
    for (int i = 0; i < key % 9; i++)
        effects++;
    int result = validate(key);
    effects++;
    return result;
}

__attribute__((noinline)) int descend(int depth)
{
    if (depth == 0)
        return effects = 0, 0; // line: bottom
    int below = descend(depth - 1);
    effects = below;
    return below + 1;
}

int main(int argc, char **argv)
{
    for (int key = 0; key < atoi(argv[1]); key++)
        check(key), descend(3);
    return 0;
}
