/* The guest's end of one command: starts it on pipes and reports how it ended. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "relay.h"

static char **receive_command(int peer)
{
	static struct message message;
	static char *command[MAX_PAYLOAD + 1];
	ssize_t length = recv(peer, &message, sizeof(message), 0);
	char *end = (char *)&message + length;
	size_t count = 0;

	if (length <= (ssize_t)MESSAGE_HEADER || end[-1])
		errx(HARNESS_FAILED, "malformed command");
	for (char *argument = (char *)message.payload; argument < end; argument += strlen(argument) + 1)
		command[count++] = argument;
	return command;
}

static pid_t start_command(struct endpoint *agent, char **command)
{
	int command_ends[STREAM_COUNT];

	for (int i = 0; i < STREAM_COUNT; i++) {
		struct stream *stream = &agent->streams[i];
		int ends[2];

		if (pipe2(ends, O_CLOEXEC))
			err(HARNESS_FAILED, "pipe");
		stream->outgoing = i != STDIN_FILENO;
		stream->fd = ends[!stream->outgoing];
		command_ends[i] = ends[stream->outgoing];
		fcntl(stream->fd, F_SETFL, O_NONBLOCK);
	}

	pid_t pid = fork();

	if (pid < 0)
		err(HARNESS_FAILED, "fork");
	if (pid == 0) {
		setsid();
		for (int i = 0; i < STREAM_COUNT; i++)
			dup2(command_ends[i], i);
		execvp(command[0], command);
		err(errno == ENOENT ? 127 : 126, "cannot run %s in the guest", command[0]);
	}
	for (int i = 0; i < STREAM_COUNT; i++)
		close(command_ends[i]);
	return pid;
}

/* Ends the output streams that are empty, without waiting for background processes that hold them open. */
static bool close_drained_output(struct endpoint *agent)
{
	for (int i = STDOUT_FILENO; i <= STDERR_FILENO; i++) {
		struct stream *stream = &agent->streams[i];
		int unread;

		if (stream->fd >= 0 && !stream->awaiting_taken && !ioctl(stream->fd, FIONREAD, &unread) && !unread)
			close_stream(agent, i);
	}
	return agent->streams[STDOUT_FILENO].fd < 0 && agent->streams[STDERR_FILENO].fd < 0;
}

/* If the client goes first, returning closes the pipes: the command sees end of file, as over ssh. */
int run_agent(int peer)
{
	static struct endpoint agent;
	int status;

	agent.peer = peer;
	signal(SIGCHLD, SIG_DFL);
	pid_t pid = start_command(&agent, receive_command(peer));
	struct pollfd exited = { .fd = syscall(SYS_pidfd_open, pid, 0), .events = POLLIN };

	if (exited.fd < 0)
		err(HARNESS_FAILED, "pidfd_open");
	signal(SIGPIPE, SIG_IGN);
	while (!exited.revents)
		if (!pump(&agent, &exited))
			return 0;
	while (!close_drained_output(&agent))
		if (!pump(&agent, NULL))
			return 0;

	waitpid(pid, &status, 0);
	uint8_t exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);

	send_message(peer, MESSAGE_EXIT, 0, &exit_status, 1);
	return 0;
}
