/* A program whose threads and processes change while it is traced. It prints "ready" and waits for a line at each step.
   Usage: changing exit|exec|rename|serve
   exit, exec: work is called 10 times by the main thread, and 1,000 times after that thread has gone.
   rename:     one thread calls work as "before" and as "after".
   serve:      work(1) is called in a child from before the first step, and work(2) in a grandchild from after it. */
#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef VERSION
#define VERSION 1
#endif

static char *self;
static pthread_t main_thread;

__attribute__((noipa)) int work(int n) { return n + VERSION; }

static void step(void)
{
    char byte;

    puts("ready");
    fflush(stdout);
    if (read(0, &byte, 1) != 1)
        exit(1);
}

static void work_on(void)
{
    step();
    for (int i = 0; i < 1000; i++)
        work(i);
}

static void *outlive(void *unused)
{
    pthread_join(main_thread, NULL);
    work_on();
    return NULL;
}

static void *replace(void *unused)
{
    execl(self, self, "again", (char *) NULL);
    return NULL;
}

static void lose_main_thread(void *(*successor)(void *))
{
    pthread_t thread;

    step();
    for (int i = 0; i < 10; i++)
        work(i);
    main_thread = pthread_self();
    pthread_create(&thread, NULL, successor, NULL);
    pthread_exit(NULL);
}

static void serve(void)
{
    int gate[2];
    char byte;

    if (pipe(gate))
        exit(1);
    if (!fork()) {
        close(gate[1]);
        _exit(read(gate[0], &byte, 1) || !work(1));
    }
    step();
    close(gate[1]);
    wait(NULL);
    if (!fork()) {
        if (!fork())
            work(2);
        _exit(wait(NULL) < 0);
    }
    wait(NULL);
}

int main(int count, char **words)
{
    self = words[0];
    if (!strcmp(words[1], "exit") || !strcmp(words[1], "exec")) {
        lose_main_thread(strcmp(words[1], "exit") ? replace : outlive);
    } else if (!strcmp(words[1], "again")) {
        work_on();
    } else if (!strcmp(words[1], "serve")) {
        serve();
    } else if (!strcmp(words[1], "rename")) {
        step();
        pthread_setname_np(pthread_self(), "before");
        work(1);
        pthread_setname_np(pthread_self(), "after");
        work(2);
    } else {
        work(atoi(words[1]));
    }
    return 0;
}
