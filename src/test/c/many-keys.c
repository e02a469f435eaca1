// Calls lseek once with each offset from 1 to its argument.
#include <stdlib.h>
#include <unistd.h>

int main(int count, char **words) {
    for (long offset = atol(words[count - 1]); offset > 0; offset--) lseek(-1, offset, SEEK_SET);
}
