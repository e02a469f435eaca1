/* Carries the messages of many connections over one byte stream, the link. Both sides run the same loop. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "relay.h"

#define MAX_CONNECTIONS 256
#define QEMU_LINK_FD 3
#define AGENT_PEER_FD 3

struct packet {
	uint32_t connection;
	uint32_t length; /* Of the message; 0 closes the connection. */
	struct message message;
};

#define PACKET_HEADER offsetof(struct packet, message)

static struct connection {
	uint32_t id;
	int fd;
} connections[MAX_CONNECTIONS];
static int connection_count;

static struct packet incoming, outgoing;
static size_t incoming_filled, outgoing_sent, outgoing_size;

static void add_connection(uint32_t id, int fd)
{
	if (connection_count == MAX_CONNECTIONS)
		errx(HARNESS_FAILED, "more than %d commands at once", MAX_CONNECTIONS);
	connections[connection_count++] = (struct connection){ id, fd };
}

static void remove_connection(struct connection *connection)
{
	close(connection->fd);
	*connection = connections[--connection_count];
}

static void accept_client(int listener)
{
	static uint32_t next_id;
	int fd = accept(listener, NULL, NULL);

	if (fd >= 0)
		add_connection(next_id++, fd);
}

static void start_agent(uint32_t id)
{
	int ends[2];
	pid_t pid;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) || (pid = fork()) < 0)
		err(HARNESS_FAILED, "cannot start an agent");
	if (pid == 0) {
		dup2(ends[1], AGENT_PEER_FD);
		fcntl(AGENT_PEER_FD, F_SETFD, FD_CLOEXEC);
		closefrom(AGENT_PEER_FD + 1);
		exit(run_agent(AGENT_PEER_FD));
	}
	close(ends[1]);
	add_connection(id, ends[0]);
}

static void deliver(const struct packet *packet)
{
	for (int i = 0; i < connection_count; i++) {
		if (connections[i].id != packet->connection)
			continue;
		/* A failed send means that the endpoint has gone, which take_message will report. */
		if (packet->length)
			send(connections[i].fd, &packet->message, packet->length, MSG_NOSIGNAL);
		else
			remove_connection(&connections[i]);
		return;
	}
}

static void take_message(struct connection *connection)
{
	ssize_t length = recv(connection->fd, &outgoing.message, sizeof(outgoing.message), 0);

	/* Reported once, ahead of any waiting messages, when the endpoint closed with ours unread. */
	if (length < 0 && errno == ECONNRESET)
		return;
	outgoing.connection = connection->id;
	outgoing.length = length > 0 ? length : 0;
	outgoing_size = PACKET_HEADER + outgoing.length;
	outgoing_sent = 0;
	if (!outgoing.length)
		remove_connection(connection);
}

static bool read_link(int link, bool starts_agents)
{
	size_t wanted = PACKET_HEADER + (incoming_filled < PACKET_HEADER ? 0 : incoming.length);

	if (wanted > sizeof(incoming))
		errx(HARNESS_FAILED, "a packet of %zu bytes is too long", wanted);

	ssize_t length = read(link, (char *)&incoming + incoming_filled, wanted - incoming_filled);

	if (length <= 0)
		return length < 0 && errno == EAGAIN;
	incoming_filled += length;
	if (incoming_filled == PACKET_HEADER + incoming.length) {
		if (starts_agents && incoming.length && incoming.message.kind == MESSAGE_RUN)
			start_agent(incoming.connection);
		deliver(&incoming);
		incoming_filled = 0;
	}
	return true;
}

static bool write_link(int link)
{
	ssize_t length = write(link, (char *)&outgoing + outgoing_sent, outgoing_size - outgoing_sent);

	if (length < 0)
		return errno == EAGAIN;
	outgoing_sent += length;
	return true;
}

/* Runs until the link closes. It never blocks on the link, or two routers that both write would deadlock. */
static void route(int link, int listener)
{
	enum { LINK, LISTENER, FIRST_CONNECTION };
	struct pollfd watched[FIRST_CONNECTION + MAX_CONNECTIONS];
	unsigned int turn = 0;

	fcntl(link, F_SETFL, O_NONBLOCK);
	for (;;) {
		bool sending = outgoing_sent < outgoing_size;
		int candidates = sending ? 0 : connection_count;

		watched[LINK] = (struct pollfd){ .fd = link, .events = POLLIN | (sending ? POLLOUT : 0) };
		watched[LISTENER] = (struct pollfd){ .fd = listener, .events = POLLIN };
		for (int i = 0; i < candidates; i++)
			watched[FIRST_CONNECTION + i] = (struct pollfd){ .fd = connections[i].fd, .events = POLLIN };
		if (poll(watched, FIRST_CONNECTION + candidates, -1) < 0)
			err(HARNESS_FAILED, "poll");

		for (int tried = 0; tried < candidates; tried++) {
			int i = turn++ % candidates;

			if (watched[FIRST_CONNECTION + i].revents) {
				take_message(&connections[i]);
				break;
			}
		}
		if (outgoing_sent < outgoing_size && !write_link(link))
			return;
		if ((watched[LINK].revents & ~POLLOUT) && !read_link(link, listener < 0))
			return;
		if (watched[LISTENER].revents)
			accept_client(listener);
	}
}

/* The socket gets its name last, since clients connect as soon as they see it. */
static int listen_for_clients(void)
{
	const struct sockaddr_un unready = { AF_UNIX, "socket.partial" };
	int listener = socket(AF_UNIX, SOCK_SEQPACKET, 0);

	if (bind(listener, (const struct sockaddr *)&unready, sizeof(unready)) || chmod(unready.sun_path, 0600) ||
	    listen(listener, MAX_CONNECTIONS) || rename(unready.sun_path, ROUTER_ADDRESS.sun_path))
		err(HARNESS_FAILED, "cannot listen for commands");
	return listener;
}

/* Starts QEMU with the link as its descriptor 3. Neither process outlives the other. */
int run_host_router(char **qemu_command)
{
	pid_t router = getpid(), qemu;
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) || (qemu = fork()) < 0)
		err(HARNESS_FAILED, "cannot start %s", qemu_command[0]);
	if (qemu == 0) {
		if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != router)
			_exit(HARNESS_FAILED);
		dup2(ends[1], QEMU_LINK_FD);
		closefrom(QEMU_LINK_FD + 1);
		execvp(qemu_command[0], qemu_command);
		err(HARNESS_FAILED, "cannot run %s", qemu_command[0]);
	}
	close(ends[1]);

	signal(SIGPIPE, SIG_IGN);
	route(ends[0], listen_for_clients());
	waitpid(qemu, NULL, 0);
	return 0;
}

/* Runs as process 1, so it also reaps what commands leave behind. */
int run_guest_router(const char *port)
{
	struct pollfd link = { .fd = open(port, O_RDWR), .events = POLLOUT };

	if (link.fd < 0)
		err(HARNESS_FAILED, "%s", port);
	/* The port looks hung up until the driver hears that the host's side is open. */
	while (poll(&link, 1, -1) < 0 || (link.revents & POLLHUP))
		usleep(10000);
	signal(SIGCHLD, SIG_IGN);
	route(link.fd, -1);
	errx(HARNESS_FAILED, "the host closed %s", port);
}
