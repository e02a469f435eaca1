// Functions that exceptions pass through, with each way of returning. Of ROUNDS calls, every tenth throws.
#include <stdexcept>
#include <unistd.h>
#include "rounds.h"

#ifdef MANGLED
extern "C++" {
#else
extern "C" {
#endif
KEEP long parse(long i)
{
	if (i % 10 == 0)
		throw std::runtime_error("bad");
	return i;
}

KEEP long tail_calls(long i) { return parse(i + 10); }
long (*volatile pointer)(long) = parse;
KEEP long through_pointer(long i) { return pointer(i + 20); }
KEEP long only_through_pointers(long i) { return pointer(i + 30); }
long (*volatile other_pointer)(long) = only_through_pointers;
KEEP long always_throws(long i) { return parse(10 * i); }
KEEP long run(long (*function)(long), long i) { return function(i) + 1; }
}

static long work(void)
{
	long total = 0;

	for (long i = 1; i <= ROUNDS; i++) {
		for (int way = 0; way < 4; way++) {
			try {
				total += way == 0 ? parse(i) : way == 1 ? tail_calls(i) : way == 2 ? through_pointer(i) : other_pointer(i);
			} catch (std::exception &) {
				total += 1000;
			}
		}
		// The tracer needs a moment to probe a caller that it has just learnt of.
		if (i == 1) {
			try { run(always_throws, 1); } catch (std::exception &) { }
			sleep(1);
		}
	}
	try { run(always_throws, 1); } catch (std::exception &) { }
	return total + run(parse, 7);
}
