// References, base classes, namespaces and overloads.
#include "rounds.h"

int made = 40, depth = 100;

namespace shapes {
enum class Kind { ROUND, SQUARE = 4 };
int made = 2;

struct Base { int id = 5; virtual ~Base() {} };
struct Shared { int depth = 9; };
struct Tall : virtual Shared, Base { int id = 6; KEEP long measure() { return depth + id; } };

struct Box : Base {
	static int limit;
	int width = 3;
	Kind kind = Kind::SQUARE;
	KEEP long grow(long &by) { return width + by + limit + made; }
};
int Box::limit = 60;
}

namespace other {
int made = 77;
KEEP long grow(long by) { return by + made; }
}

KEEP long pick(int narrow) { return narrow; }
KEEP long pick(const char *text) { return *text; }

static long work()
{
	shapes::Box box;
	shapes::Tall tall;
	long by = 9;

	return tall.measure() + box.grow(by) + other::grow(1) + pick(1) + pick("two");
}
