// A 128-bit argument, and a bitfield that lies across nine bytes.
struct __attribute__((packed)) odd {
	unsigned first : 5;
	long across : 62;
};

__attribute__((noipa)) void take(__int128 number, __int128 high, struct odd *odd) {}

int main(void)
{
	take((__int128) 7 << 64 | 42, (__int128) 1 << 64, &(struct odd) { 31, -(1L << 60) - 3 });
	return 0;
}
