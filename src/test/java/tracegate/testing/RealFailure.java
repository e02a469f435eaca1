package tracegate.testing;

import java.time.Duration;
import java.util.List;
import java.util.Map;

/**
 * Something that the kernel refuses, with the way of its error as the sources of Linux 6.1, 6.12 and 7.2 have it.
 *
 * @param way a pattern for the functions' names, outermost first. Which of them are inlined differs between kernels
 * @param message a part of what the kernel says, or ""
 */
public record RealFailure(String title, String place, String command, String way, String message) {
    private static final String MOUNT = "syscalls:sys_exit_mount";
    private static final String OPTION = "syscalls:sys_exit_setsockopt";
    private static final String NETLINK = "rtnetlink_rcv_msg%return";
    private static final String IOCTL = "syscalls:sys_exit_ioctl";

    public static final List<RealFailure> ALL = List.of(
            new RealFailure(
                    "tmpfs with `huge=sometimes`",
                    MOUNT,
                    "mount -o huge=sometimes -t tmpfs none /mnt",
                    ".* shmem_parse_one __fs_parse fs_param_is_enum",
                    "Bad value for 'huge'"),
            new RealFailure(
                    "ext4 on a disk of zeros",
                    MOUNT,
                    "mount -t ext4 /dev/loop6 /mnt",
                    ".* \\w*ext4_(fill|load)_super",
                    ""),
            new RealFailure(
                    "tmpfs with `mode=rwx`, by `fsconfig`",
                    "syscalls:sys_exit_fsconfig",
                    "failing tmpfs_mode",
                    ".* fs_param_is_u32 kstrtouint.*",
                    "Bad value for 'mode'"),
            new RealFailure(
                    "`TCP_MAXSEG` of 1",
                    OPTION,
                    "failing tiny_segments",
                    ".* (do_tcp_setsockopt|tcp_sock_set_maxseg)",
                    ""),
            new RealFailure("`IP_TTL` of 300", OPTION, "failing long_life", ".* do_ip_setsockopt", ""),
            new RealFailure(
                    "`SO_RCVBUFFORCE` without the right",
                    OPTION,
                    "failing forced_buffer",
                    ".* sk_setsockopt .*capable cap_capable",
                    ""),
            new RealFailure(
                    "A route through a far gateway",
                    NETLINK,
                    "failing far_gateway",
                    ".* fib_create_info .*fib_check_nh_v4_gw.*",
                    "Nexthop has invalid gateway"),
            new RealFailure(
                    "A link of an unknown kind",
                    NETLINK,
                    "failing unknown_kind",
                    ".* _*rtnl_newlink.*",
                    "Unknown device type"),
            new RealFailure(
                    "The index of an unknown device",
                    IOCTL,
                    "failing unknown_device",
                    ".* dev_ioctl .*(dev_get_by_name|netdev_name_node_lookup)_rcu",
                    ""),
            // vfs_fileattr_get fails first, with an error that makes the caller try the driver.
            new RealFailure(
                    "The flags of /dev/null", IOCTL, "failing flags_of_null", "__\\w+_sys_ioctl( vfs_ioctl)?", ""),
            new RealFailure(
                    "Opening a folder to write",
                    "syscalls:sys_exit_openat",
                    "failing writes_folder",
                    ".* path_openat .*may_open",
                    ""),
            new RealFailure(
                    "A BPF array with keys of 3 bytes",
                    "syscalls:sys_exit_bpf",
                    "failing odd_key",
                    ".* array_map_alloc_check",
                    ""));

    /** Gives the guest what the commands need. */
    public static void prepare(Guest guest) {
        guest.put(Scratch.compile("failing.c", "failing", "-O1", "-static"), "/usr/local/bin/failing");
        guest.load("loop");
        guest.run("mkdir -p /mnt; truncate -s 1M /tmp/zeros; losetup /dev/loop6 /tmp/zeros");
    }

    /** The hit is the first line of the output. */
    public Guest.Result trace(Guest guest, String options) {
        return guest.run(
                "tracegate trace %s --if 'ret < 0' --origin %s --format json -- sh -c 'exec %s > /dev/null'"
                        .formatted(place, options, command),
                Duration.ofMinutes(15));
    }

    public static List<String> functionsIn(Map<String, Object> hit) {
        return ((List<?>) hit.get("origin"))
                .stream()
                        .map(hop -> Json.members(hop).get("function").toString().replaceFirst("\\..*", ""))
                        .toList();
    }

    @Override
    public String toString() {
        return title;
    }
}
