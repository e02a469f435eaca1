/* TCP on the loopback device, and Unix sockets. */
#include "causes.h"
#include <linux/filter.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#define PORT 47100

/* The port is at one place in both families' addresses. */
union address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

static union address loopback(int family)
{
	if (family == AF_INET)
		return (union address) { .v4 = { AF_INET, htons(PORT), { htonl(0x7f000002) } } };
	return (union address) { .v6 = { AF_INET6, htons(PORT), 0, IN6ADDR_LOOPBACK_INIT } };
}

static int listener(int family, int backlog)
{
	union address address = loopback(family);
	int server = MUST(socket(family, SOCK_STREAM, 0));

	MUST(setsockopt(server, SOL_SOCKET, SO_REUSEADDR, &(int) { 1 }, sizeof(int)));
	MUST(bind(server, &address.any, sizeof address));
	MUST(listen(server, backlog));
	return server;
}

/* Prints its own port, also if nobody listens. */
static int client(int family)
{
	union address address = loopback(family);
	int own = MUST(socket(family, SOCK_STREAM, 0));

	connect(own, &address.any, sizeof address);
	MUST(getsockname(own, &address.any, &(socklen_t) { sizeof address }));
	printf("%d\n", ntohs(address.v4.sin_port));
	return own;
}

static void queues(void)
{
	int v4 = listener(AF_INET, 5), v6 = listener(AF_INET6, 9);

	for (int i = 0; i < 3; i++)
		client(AF_INET), usleep(50000);
	client(AF_INET6);
	for (int i = 0; i < 3; i++)
		MUST(accept(v4, NULL, NULL));
	MUST(accept(v6, NULL, NULL));
}

static void lives(void)
{
	static char data[5000];
	int server = listener(AF_INET, 1);
	long began = now();
	int near = client(AF_INET), far = MUST(accept(server, NULL, NULL));

	MUST(write(near, data, 5000));
	MUST(recv(far, data, 5000, MSG_WAITALL));
	MUST(write(far, data, 123));
	MUST(recv(near, data, 123, MSG_WAITALL));
	usleep(400000);
	MUST(shutdown(near, SHUT_WR));
	MUST(read(far, data, 1));
	close(far);
	MUST(read(near, data, 1));
	close(near);
	usleep(100000);
	printf("%ld\n%d\n", (now() - began) / 1000, getpid());
}

/* Prints the estimate of the round trip that the client has as each answer is on its way. */
static void echoes(void)
{
	int server = listener(AF_INET, 1);
	int near = client(AF_INET), far = MUST(accept(server, NULL, NULL));
	struct tcp_info info;
	char byte = 0;

	for (int i = 0; i < 20; i++) {
		MUST(write(near, &byte, 1));
		MUST(read(far, &byte, 1));
		MUST(getsockopt(near, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t) { sizeof info }));
		printf("%u\n", info.tcpi_rtt);
		MUST(write(far, &byte, 1));
		MUST(read(near, &byte, 1));
	}
}

static void refused(void)
{
	client(AF_INET);
	client(AF_INET6);
}

/* The receiver is deaf for a while. */
static void retransmits(void)
{
	struct sock_fprog deaf = { 1, &(struct sock_filter) BPF_STMT(BPF_RET | BPF_K, 0) };
	int server = listener(AF_INET, 1), near = client(AF_INET), far = MUST(accept(server, NULL, NULL));
	struct tcp_info info;
	char byte = 0;

	MUST(setsockopt(far, SOL_SOCKET, SO_ATTACH_FILTER, &deaf, sizeof deaf));
	MUST(write(near, &byte, 1));
	sleep(2);
	MUST(setsockopt(far, SOL_SOCKET, SO_DETACH_FILTER, &(int) { 0 }, sizeof(int)));
	MUST(read(far, &byte, 1));
	MUST(write(far, &byte, 1));
	MUST(read(near, &byte, 1));
	MUST(getsockopt(near, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t) { sizeof info }));
	printf("%u\n", info.tcpi_total_retrans);
}

static void messages(void)
{
	static char page[4096], first[4], second[4096];
	struct iovec parts[] = { { first, sizeof first }, { second, sizeof second } };
	int stream[2], datagrams[2], packets[2];

	MUST(socketpair(AF_UNIX, SOCK_STREAM, 0, stream));
	MUST(socketpair(AF_UNIX, SOCK_DGRAM, 0, datagrams));
	MUST(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, packets));
	MUST(write(stream[0], "hello there", 11));
	MUST(read(stream[1], second, 6));
	MUST(recv(stream[1], second, sizeof second, 0));
	MUST(write(datagrams[0], "a\0\xff", 3));
	MUST(recvmsg(datagrams[1], &(struct msghdr) { .msg_iov = parts + 1, .msg_iovlen = 1 }, 0));
	MUST(write(packets[0], "in two parts", 12));
	MUST(recvmsg(packets[1], &(struct msghdr) { .msg_iov = parts, .msg_iovlen = 2 }, 0));
	/* So much is not in the packet's head. */
	MUST(write(stream[0], memset(page, 'p', sizeof page), sizeof page));
	MUST(read(stream[1], second, sizeof second));
}

int main(int argc, char **argv)
{
	CAUSE(queues);
	CAUSE(lives);
	CAUSE(echoes);
	CAUSE(refused);
	CAUSE(retransmits);
	CAUSE(messages);
	return 2;
}
