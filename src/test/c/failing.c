/* Each case makes one system call or netlink request that the kernel refuses, and prints the error's number. */
#include "causes.h"
#include <fcntl.h>
#include <linux/bpf.h>
#include <linux/fs.h>
#include <linux/mount.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#define FAILS(name, call) static void name(void) { printf("%d\n", (call) == -1 ? errno : 0); }
#define TCP MUST(socket(AF_INET, SOCK_STREAM, 0))
#define SET(level, option, value) setsockopt(TCP, level, option, &(int) { value }, sizeof(int))
#define AS_NOBODY(call) (MUST(setuid(65534)), call)

static int ask(int type, const void *body, size_t size)
{
	struct { struct nlmsghdr header; char body[512]; } message = {
		{ NLMSG_LENGTH(size), type, NLM_F_REQUEST | NLM_F_ACK | NLM_F_CREATE | NLM_F_EXCL } };
	int netlink = MUST(socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE));

	memcpy(message.body, body, size);
	MUST(write(netlink, &message, message.header.nlmsg_len));
	MUST(read(netlink, &message, sizeof message));
	errno = -((struct nlmsgerr *) message.body)->error;
	return errno ? -1 : 0;
}

static const struct { struct rtmsg route; struct rtattr attribute; unsigned char gateway[4]; } FAR_GATEWAY = {
	{ AF_INET, .rtm_table = RT_TABLE_MAIN, .rtm_type = RTN_UNICAST }, { 8, RTA_GATEWAY }, { 192, 0, 2, 1 } };
static const struct { struct ifinfomsg link; struct rtattr information, kind; char name[4]; } UNKNOWN_KIND = {
	{ 0 }, { 12, IFLA_LINKINFO }, { 8, IFLA_INFO_KIND }, "nix" };

static int configure_tmpfs(void)
{
	return syscall(SYS_fsconfig, MUST(syscall(SYS_fsopen, "tmpfs", 0)), FSCONFIG_SET_STRING, "mode", "rwx", 0);
}

FAILS(tmpfs_mode, configure_tmpfs())
FAILS(tiny_segments, SET(IPPROTO_TCP, TCP_MAXSEG, 1))
FAILS(long_life, SET(IPPROTO_IP, IP_TTL, 300))
FAILS(forced_buffer, AS_NOBODY(SET(SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)))
FAILS(far_gateway, ask(RTM_NEWROUTE, &FAR_GATEWAY, sizeof FAR_GATEWAY))
FAILS(unknown_kind, ask(RTM_NEWLINK, &UNKNOWN_KIND, sizeof UNKNOWN_KIND))
FAILS(unknown_device, ioctl(TCP, SIOCGIFINDEX, &(struct ifreq) { .ifr_name = "nix" }))
FAILS(flags_of_null, ioctl(MUST(open("/dev/null", O_RDONLY)), FS_IOC_GETFLAGS, &(long) { 0 }))
FAILS(writes_folder, open("/tmp", O_WRONLY))
FAILS(odd_key, syscall(SYS_bpf, BPF_MAP_CREATE, (int[]) { BPF_MAP_TYPE_ARRAY, 3, 4, 1 }, 4 * sizeof(int)))

int main(int argc, char **argv)
{
	CAUSE(tmpfs_mode);
	CAUSE(tiny_segments);
	CAUSE(long_life);
	CAUSE(forced_buffer);
	CAUSE(far_gateway);
	CAUSE(unknown_kind);
	CAUSE(unknown_device);
	CAUSE(flags_of_null);
	CAUSE(writes_folder);
	CAUSE(odd_key);
	return 2;
}
