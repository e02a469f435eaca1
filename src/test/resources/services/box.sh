#!/bin/sh
# Makes /root/box, a small tree with BusyBox, and the image localhost/box of it, which sleeps. Any files in /root/extra go in too.
set -e
mkdir -p /root/box/bin /root/box/etc /root/extra
cp /bin/busybox /root/box/bin
ln -s busybox /root/box/bin/sh
echo mark >/root/box/etc/mark
cp -a /root/extra/. /root/box
tar -C /root/box -c . | podman import -q --change 'CMD ["/bin/busybox", "sleep", "1000000"]' - box >/dev/null
