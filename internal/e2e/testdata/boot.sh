#!/bin/sh
# boot.sh ROOT WORK CGROUP boots systemd on a throwaway copy of a Debian root, with no network but its own loopback.
# ROOT is never written to. WORK/share is seen inside as /mnt, read-only. CGROUP is an empty cgroup2 folder.
set -eu
root=$1 work=$2 cgroup=$3

if [ $$ != 1 ]; then
	echo $$ >"$cgroup/cgroup.procs"
	exec setpriv --pdeathsig KILL unshare --mount --pid --net --uts --ipc --cgroup --kill-child sh "$0" "$@"
fi

mount -t tmpfs tmpfs "$work/layers"
cd "$work/layers"
mkdir upper work merged
mount -t overlay overlay -o "lowerdir=$root,upperdir=upper,workdir=work" merged
cd merged
mount --bind -o ro "$work/share" mnt

# The kernel's settings and devices are the machine's, so systemd may read the first, and gets almost none of the second.
mount -t proc proc proc
mount --bind -o ro proc/sys proc/sys
mount -t sysfs -o ro sysfs sys
mount -t cgroup2 cgroup2 sys/fs/cgroup
mount -t tmpfs -o mode=755 tmpfs dev
mknod -m 666 dev/null c 1 3
mknod -m 666 dev/zero c 1 5
mknod -m 666 dev/full c 1 7
mknod -m 666 dev/random c 1 8
mknod -m 666 dev/urandom c 1 9

# Of all that Debian starts at boot, only the journal is wanted.
rm -rf etc/systemd/system/*.wants lib/systemd/system/*.wants
mkdir etc/systemd/system/sysinit.target.wants
ln -s /lib/systemd/system/systemd-journald.service etc/systemd/system/sysinit.target.wants/
ln -s /dev/null etc/systemd/system/systemd-journald-audit.socket
ln -s /dev/null etc/systemd/system/systemd-remount-fs.service

pivot_root . media
umount --lazy /media
exec env -i container=pagergw-test \
	setpriv --bounding-set -sys_module,-sys_time,-sys_rawio,-sys_boot,-syslog,-audit_control,-audit_read \
	/lib/systemd/systemd --unit=multi-user.target
