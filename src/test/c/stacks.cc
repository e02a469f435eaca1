// Writes to standard output from functions with mangled names.
#include <unistd.h>

namespace shop {
template <typename T> struct Till {
    __attribute__((noipa)) long ring(T amount) const { return write(1, "", 0) + amount; }
};

__attribute__((noipa)) long sell(const char *) { return Till<int>().ring(1) + 1; }
}

int main() { return shop::sell("") != 2; }
