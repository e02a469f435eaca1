import os


def inner():
    os.chdir("/proc")


def outer():
    inner()


for _ in range(3):
    outer()
