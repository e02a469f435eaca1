/* The host's end of one command: stands in for it, with its streams and its status. */
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "relay.h"

static void send_command(int peer, char **command)
{
	static char arguments[MAX_PAYLOAD];
	size_t length = 0;

	for (; *command; command++) {
		size_t size = strlen(*command) + 1;

		if (size > sizeof(arguments) - length)
			errx(HARNESS_FAILED, "the command is longer than %d bytes; send it as a file", MAX_PAYLOAD);
		memcpy(arguments + length, *command, size);
		length += size;
	}
	send_message(peer, MESSAGE_RUN, 0, arguments, length);
}

/* Otherwise the socket could take the number of a closed standard stream. */
static void open_standard_streams(void)
{
	for (int fd = 0; fd < STREAM_COUNT; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
			err(HARNESS_FAILED, "/dev/null");
}

int run_client(const char *directory, char **command)
{
	static struct endpoint client = { .exit_status = -1 };

	open_standard_streams();
	for (int fd = 0; fd < STREAM_COUNT; fd++) {
		client.streams[fd].fd = fd;
		client.streams[fd].outgoing = fd == STDIN_FILENO;
	}
	client.peer = socket(AF_UNIX, SOCK_SEQPACKET, 0);
	if (chdir(directory) || connect(client.peer, (const struct sockaddr *)&ROUTER_ADDRESS, sizeof(ROUTER_ADDRESS)))
		err(HARNESS_FAILED, "no guest answers in %s; start one with guest/boot", directory);

	send_command(client.peer, command);
	while (pump(&client, NULL))
		;
	if (client.exit_status < 0)
		errx(HARNESS_FAILED, "the guest stopped before %s ended; see its kernel log", command[0]);
	return client.exit_status;
}
