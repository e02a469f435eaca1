/* Calls into Debian's shared libraries. */
#include "causes.h"
#include <netdb.h>
#include <openssl/ssl.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/wait.h>

/* Prints how long each look-up took. */
static void resolves(void)
{
	struct addrinfo *found;
	long began = now();

	MUST(getaddrinfo("127.0.0.9", NULL, NULL, &found) ? -1 : 0);
	printf("%ld\n", now() - began);
	began = now();
	MUST(getaddrinfo("no.invalid", NULL, &(struct addrinfo) { .ai_flags = AI_NUMERICHOST }, &found) ? 0 : -1);
	printf("%ld\n", now() - began);
	began = now();
	MUST(gethostbyname("127.0.0.8") ? 0 : -1);
	printf("%ld\n", now() - began);
}

static void *first_worker(void *argument)
{
	return argument;
}

static void *second_worker(void *argument)
{
	return NULL;
}

static void threads(void)
{
	pthread_t thread;

	pthread_create(&thread, NULL, first_worker, NULL);
	pthread_create(&thread, NULL, second_worker, NULL);
	pthread_create(&thread, NULL, (void *(*)(void *)) getpid, NULL);
}

/* With no certificate, which only an anonymous cipher allows. */
static SSL *secured(int socket)
{
	SSL_CTX *context = SSL_CTX_new(TLS_method());
	SSL *connection;

	SSL_CTX_set_max_proto_version(context, TLS1_2_VERSION);
	SSL_CTX_set_cipher_list(context, "AECDH:@SECLEVEL=0");
	connection = SSL_new(context);
	SSL_set_fd(connection, socket);
	return connection;
}

/* The client reads three times. It prints how long each took. */
static void talks(void)
{
	SSL *connection;
	int ends[2];
	char byte;

	MUST(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
	if (!MUST(fork())) {
		prctl(PR_SET_NAME, "server");
		connection = secured(ends[0]);
		MUST(SSL_accept(connection));
		for (int i = 0; i < 3; i++)
			usleep(750000), MUST(SSL_write(connection, "", 1));
		exit(0);
	}
	connection = secured(ends[1]);
	MUST(SSL_connect(connection));
	for (int i = 0; i < 3; i++) {
		long began = now();

		MUST(SSL_read(connection, &byte, 1));
		printf("%ld\n", now() - began);
	}
	wait(NULL);
}

int main(int argc, char **argv)
{
	CAUSE(resolves);
	CAUSE(threads);
	CAUSE(talks);
	return 2;
}
