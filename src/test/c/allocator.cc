// Leaves memory allocated by each form of new, beside as much that it deletes.
struct Small { long words[5]; };
struct alignas(256) Aligned { char bytes[256]; };

static Small *volatile small;
static Aligned *volatile wide;

[[gnu::noipa]] void object() { delete (small = new Small), small = new Small; }
[[gnu::noipa]] void array() { delete[] (small = new Small[10]), small = new Small[10]; }
[[gnu::noipa]] void aligned() { delete (wide = new Aligned), wide = new Aligned; }

int main()
{
    object(), array(), aligned();
}
