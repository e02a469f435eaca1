// Usage: origins CASE TIMES
// request() fails in the way that CASE names. The function whose name starts with "made" is always where the error comes from.
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FUNCTION static __attribute__((noinline))

static volatile int limit = 10, strict, effects;
static void *volatile nothing;

FUNCTION int made_error(int size)
{
    int doubled = size * 2;

    effects = doubled;
    if (doubled > limit) // line: deciding
        return -EINVAL;
    effects++;
    return 0;
}

FUNCTION int harmless(void) { return limit ? -EINVAL : 0; }
FUNCTION void *absent(void) { return effects++, nothing; }
FUNCTION void *made_null(void) { return nothing; }
FUNCTION bool made_false(void) { return !limit; }
FUNCTION void *made_pointer(void) { return limit ? (void *)-EBUSY : nothing; }

FUNCTION int direct(void)
{
    int error = made_error(21);
    if (error)
        return error;
    return effects++, harmless();
}

FUNCTION int tail(void) { return made_error(limit + 11); }

FUNCTION int behind_pointer(void) { return made_error(limit + 12) ?: effects++; }

static int (*volatile operation)(void) = behind_pointer;
FUNCTION int indirect(void)
{
    int error = operation();
    effects++;
    return error;
}

FUNCTION int translated(void)
{
    if (made_error(limit + 11) < 0)
        return -EIO;
    return effects++, 0;
}

FUNCTION int null(void)
{
    if (!made_null())
        return -ENOMEM;
    return effects++, 0;
}

FUNCTION int refused(void) { return made_false() ? (effects++, 0) : -EPERM; }

FUNCTION int pointer(void)
{
    void *found = made_pointer();
    return (unsigned long)found > -4096UL ? (long)found : (effects++, 0);
}

// A call with the same error is handled before the real one, and another is ignored after it.
FUNCTION int between_handled(void)
{
    if (harmless())
        effects++;
    int error = made_error(limit + 11);
    if (harmless() && absent())
        effects++;
    return error;
}

// Only the way that it takes after the call tells whose error it returns.
FUNCTION int made_despite_handling(void)
{
    int error = harmless();
    if (error && strict)
        return error;
    effects++;
    if (limit > 5)
        return effects--, -EINVAL;
    return 0;
}

FUNCTION int nested(int depth)
{
    int error = depth ? nested(depth - 1) : made_error(limit + 11);
    effects++;
    return error;
}

FUNCTION int looped(void)
{
    for (int size = 0; size < 100; size++) {
        int error = made_error(size);
        if (error)
            return error;
    }
    return 0;
}

#define CASE(function) if (!strcmp(name, #function)) return function()

__attribute__((noinline)) int request(const char *name)
{
    CASE(direct); CASE(tail); CASE(indirect); CASE(translated); CASE(null); CASE(refused); CASE(pointer);
    CASE(between_handled); CASE(made_despite_handling); CASE(looped);
    return nested(limit - 8);
}

int main(int argc, char **argv)
{
    int error = 0;
    for (int times = atoi(argv[2]); times > 0; times--, usleep(times ? 100000 : 0))
        error = request(argv[1]);
    return error != 0;
}
