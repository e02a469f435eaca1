// Variables of every kind, for expressions that gcc and Tracegate both compute.
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <arpa/inet.h>

typedef unsigned char u8;
typedef long word;
enum colour { RED, GREEN = 5, BLUE = 200 };
enum sign { MINUS = -3, PLUS = 3 };

struct node {
	short small;
	word values[4];
	struct node *next;
};

struct all {
	char c;
	signed char sc;
	u8 uc;
	short s;
	unsigned short us;
	int i;
	unsigned u;
	word l;
	unsigned long ul;
	long long ll;
	bool flag;
	enum colour colour;
	enum sign sign;
	int signed_bits : 5;
	unsigned bits : 11;
	bool bit : 1;
	unsigned full : 32;
	unsigned long wide : 40;
	long signed_wide : 35;
	union {
		unsigned whole;
		struct {
			short low;
			u8 high : 3, top : 5;
		};
	};
	struct __attribute__((packed)) {
		char pad : 3;
		int straddling : 31;
		long odd;
	} packed;
	struct { short cells[4]; } grid[2];
	struct node first, *node;
};

// Mostly random bytes, and often those at the ends of a range.
struct all *fill(unsigned seed)
{
	static const u8 edges[] = { 0, 0, 0xff, 0xff, 0x7f, 0x80, 1 };
	static struct all all;
	static struct node other;

	for (size_t i = 0; i < sizeof all; i++)
		((u8 *)&all)[i] = rand_r(&seed) % 2 ? rand_r(&seed) : edges[rand_r(&seed) % sizeof edges];
	all.flag = rand_r(&seed) % 2;
	other = all.first;
	other.values[1] ^= all.l;
	all.node = &all.first;
	all.first.next = &other;
	other.next = &all.first;
	return &all;
}
