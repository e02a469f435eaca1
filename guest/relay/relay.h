/*
 * Runs commands in the guest, any number at once, over one virtio-serial port.
 *
 *   client --+                                    +-- agent -- command
 *            +-- router ==== the port ==== router-+
 *   client --+   (host)                  (guest)  +-- agent -- command
 *
 * A client and its agent exchange messages. Each stream has at most one DATA message under way, so a reader
 * that stalls holds up nobody else.
 */
#ifndef RELAY_H
#define RELAY_H

#include <poll.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/un.h>

#define HARNESS_FAILED 125
#define MAX_PAYLOAD 65536
#define STREAM_COUNT 3

enum message_kind {
	MESSAGE_RUN, /* The first message: arguments, each ended by a NUL. */
	MESSAGE_DATA,
	MESSAGE_TAKEN, /* The stream's DATA was written out, so the next may follow. */
	MESSAGE_END, /* The stream's writer or reader has gone. */
	MESSAGE_EXIT, /* The last message: one byte of status. */
};

struct message {
	uint8_t kind;
	uint8_t stream;
	uint8_t payload[MAX_PAYLOAD];
};

#define MESSAGE_HEADER offsetof(struct message, payload)

/* One end of standard input, output or error. */
struct stream {
	int fd; /* -1 once closed. */
	bool outgoing;
	bool awaiting_taken;
	size_t received, written;
	uint8_t buffer[MAX_PAYLOAD];
};

/* What a client or an agent holds. */
struct endpoint {
	int peer;
	int exit_status; /* -1 until EXIT arrives. */
	struct stream streams[STREAM_COUNT];
};

/* Where clients find the host's router, in the guest's directory. */
static const struct sockaddr_un ROUTER_ADDRESS = { AF_UNIX, "socket" };

/* endpoint.c */
void send_message(int peer, enum message_kind kind, int stream, const void *payload, size_t length);
void close_stream(struct endpoint *endpoint, int index);
bool pump(struct endpoint *endpoint, struct pollfd *also);

/* The four roles. */
int run_client(const char *directory, char **command);
int run_agent(int peer);
int run_host_router(char **qemu_command);
int run_guest_router(const char *port);

#endif
