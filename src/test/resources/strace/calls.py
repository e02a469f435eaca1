"""Makes each of the common system calls, in the same order at every run, with a client and a server on the loopback device."""
import fcntl
import mmap
import os
import resource
import select
import signal
import socket
import sys
import time


def failing(call, *arguments):
    try:
        call(*arguments)
    except OSError:
        return
    sys.exit(f"{call} did not fail")


def files():
    os.umask(0o027)
    os.mkdir("d", 0o750)
    folder = os.open("d", os.O_RDONLY | os.O_DIRECTORY)
    file = os.open("d/f", os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o640)
    os.write(file, b"one\n\t\"two\"\x00\x011\xff" * 4)
    os.writev(file, [b"ab", b"cd"])
    os.pwrite(file, b"xyz", 5)
    os.lseek(file, -2, os.SEEK_END)
    os.read(file, 100)
    os.pread(file, 4, 1)
    os.ftruncate(file, 4096)
    os.truncate("d/f", 8192)
    os.fsync(file)
    os.fdatasync(file)
    os.fchmod(file, 0o600)
    os.chmod("d/f", 0o644)
    os.chmod("f", 0o640, dir_fd=folder)
    os.fchown(file, -1, os.getgid())
    os.chown("d/f", os.getuid(), -1)
    os.chown("f", -1, -1, dir_fd=folder, follow_symlinks=False)
    os.utime("d/f", ns=(1_500_000_000, 2_000_000_000))
    os.posix_fadvise(file, 0, 0, os.POSIX_FADV_DONTNEED)
    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    fcntl.fcntl(file, fcntl.F_SETFL, fcntl.fcntl(file, fcntl.F_GETFL) | os.O_APPEND)
    os.close(os.dup2(file, 50))
    os.close(os.dup2(file, 51, inheritable=False))
    os.link("d/f", "d/h")
    os.link("f", "i", src_dir_fd=folder, dst_dir_fd=folder)
    os.symlink("f", "d/s")
    os.symlink("f", "t", dir_fd=folder)
    os.readlink("d/s")
    os.readlink("t", dir_fd=folder)
    os.rename("d/h", "d/g")
    os.rename("i", "j", src_dir_fd=folder, dst_dir_fd=folder)
    os.mkdir("e", dir_fd=folder)
    os.access("d/f", os.R_OK | os.W_OK)
    os.access("f", os.X_OK, dir_fd=folder, effective_ids=True)
    os.lstat("d/s")
    os.statvfs("d")
    os.fstatvfs(file)
    os.listdir("d")
    failing(os.getxattr, "d/f", "user.none")
    failing(os.rmdir, "d")
    with mmap.mmap(file, 8192) as mapped:
        mapped.flush()
        mapped.madvise(mmap.MADV_SEQUENTIAL)
    os.fchdir(folder)
    os.getcwd()
    os.chdir("..")
    for name in "fgjst":
        os.unlink("d/" + name)
    os.rmdir("e", dir_fd=folder)
    os.rmdir("d")


def sockets():
    with socket.socket() as server, socket.socket() as client, select.epoll() as events:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        server.bind(("127.0.0.1", int(sys.argv[1])))
        server.listen(5)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, bytes([1, 0, 0, 0, 0, 0, 0, 0]))
        client.connect(server.getsockname())
        client.getpeername()
        with server.accept()[0] as served:
            client.send(b"ping", socket.MSG_NOSIGNAL)
            events.register(served, select.EPOLLIN | select.EPOLLET)
            events.poll(5)
            polled = select.poll()
            polled.register(served, select.POLLIN)
            polled.poll(5000)
            select.select([served], [], [], 2.5)
            served.recv(10, socket.MSG_PEEK)
            served.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
            served.shutdown(socket.SHUT_RD)
    with socket.socket(socket.AF_UNIX) as local:
        failing(local.connect, "/no/such/socket")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM, socket.IPPROTO_UDP) as datagrams:
        datagrams.sendto(b"nobody", ("127.0.0.1", int(sys.argv[1])))
    socket.socketpair()


def process():
    os.pipe()
    os.uname()
    os.getppid()
    os.getpgrp()
    os.getresuid()
    os.getresgid()
    os.getgroups()
    os.getpriority(os.PRIO_PROCESS, 0)
    os.sched_yield()
    os.sched_setaffinity(0, os.sched_getaffinity(0))
    os.eventfd(3)
    os.memfd_create("memory")
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1, signal.SIGCHLD])
    os.kill(os.getpid(), signal.SIGUSR1)
    signal.sigpending()
    time.sleep(0.001)
    child = os.fork()
    if child == 0:
        os._exit(3)
    os.waitpid(child, 0)


files()
sockets()
process()
