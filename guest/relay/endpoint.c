/* Moves the three standard streams between descriptors and messages, for clients and agents alike. */
#include <err.h>
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "relay.h"

void send_message(int peer, enum message_kind kind, int stream, const void *payload, size_t length)
{
	static struct message message;

	message.kind = kind;
	message.stream = stream;
	if (length)
		memcpy(message.payload, payload, length);
	/* A peer that has gone is noticed by the next receive, after the messages it left. */
	if (send(peer, &message, MESSAGE_HEADER + length, MSG_NOSIGNAL) < 0 && errno != EPIPE && errno != ECONNRESET)
		err(HARNESS_FAILED, "cannot send a message");
}

void close_stream(struct endpoint *endpoint, int index)
{
	struct stream *stream = &endpoint->streams[index];

	if (stream->fd < 0)
		return;
	/* The client keeps its standard error for its own complaints. */
	if (stream->fd != STDERR_FILENO)
		close(stream->fd);
	stream->fd = -1;
	send_message(endpoint->peer, MESSAGE_END, index, NULL, 0);
}

static void read_stream(struct endpoint *endpoint, int index)
{
	struct stream *stream = &endpoint->streams[index];
	ssize_t length = read(stream->fd, stream->buffer, sizeof(stream->buffer));

	if (length > 0) {
		send_message(endpoint->peer, MESSAGE_DATA, index, stream->buffer, length);
		stream->awaiting_taken = true;
	} else if (length == 0 || errno != EAGAIN) {
		close_stream(endpoint, index);
	}
}

static void write_stream(struct endpoint *endpoint, int index)
{
	struct stream *stream = &endpoint->streams[index];
	ssize_t length = write(stream->fd, stream->buffer + stream->written, stream->received - stream->written);

	if (length >= 0) {
		stream->written += length;
		if (stream->written == stream->received)
			send_message(endpoint->peer, MESSAGE_TAKEN, index, NULL, 0);
	} else if (errno != EAGAIN) {
		close_stream(endpoint, index);
	}
}

static bool receive_message(struct endpoint *endpoint)
{
	static struct message message;
	ssize_t length = recv(endpoint->peer, &message, sizeof(message), 0);

	/* Reported once, ahead of any waiting messages, when the peer closed with ours unread. */
	if (length < 0 && errno == ECONNRESET)
		return true;
	if (length < (ssize_t)MESSAGE_HEADER || message.stream >= STREAM_COUNT)
		return false;

	struct stream *stream = &endpoint->streams[message.stream];

	switch (message.kind) {
	case MESSAGE_DATA:
		stream->received = length - MESSAGE_HEADER;
		stream->written = 0;
		memcpy(stream->buffer, message.payload, stream->received);
		return true;
	case MESSAGE_TAKEN:
		stream->awaiting_taken = false;
		return true;
	case MESSAGE_END:
		close_stream(endpoint, message.stream);
		return true;
	case MESSAGE_EXIT:
		endpoint->exit_status = message.payload[0];
		return false;
	}
	errx(HARNESS_FAILED, "unexpected message of kind %d", message.kind);
}

static struct pollfd interest_of(const struct stream *stream)
{
	bool wanted = stream->outgoing ? !stream->awaiting_taken : stream->written < stream->received;

	return (struct pollfd){ .fd = wanted ? stream->fd : -1, .events = stream->outgoing ? POLLIN : POLLOUT };
}

/* Waits for the peer, a stream or `also`, and moves what is ready. False once the conversation is over. */
bool pump(struct endpoint *endpoint, struct pollfd *also)
{
	enum { PEER = STREAM_COUNT, ALSO, WATCHED };
	struct pollfd watched[WATCHED] = {
		[PEER] = { .fd = endpoint->peer, .events = POLLIN },
		[ALSO] = also ? *also : (struct pollfd){ .fd = -1 },
	};

	for (int i = 0; i < STREAM_COUNT; i++)
		watched[i] = interest_of(&endpoint->streams[i]);
	if (poll(watched, WATCHED, -1) < 0)
		err(HARNESS_FAILED, "poll");

	for (int i = 0; i < STREAM_COUNT; i++)
		if (watched[i].revents)
			(endpoint->streams[i].outgoing ? read_stream : write_stream)(endpoint, i);
	if (also)
		*also = watched[ALSO];
	return !watched[PEER].revents || receive_message(endpoint);
}
