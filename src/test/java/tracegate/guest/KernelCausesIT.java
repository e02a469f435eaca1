package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.RealFailure;
import tracegate.testing.Transcript;

/** {@code --origin} and {@code --contrast} on the kernel's own code. */
@OnEachKernel
@Tag("all")
class KernelCausesIT {
    private static final Map<String, Guest> BY_KERNEL = new HashMap<>();

    private final Guest guest;

    /** With CPUs that take turns, each probe that comes or goes would wait for the other CPU's turn. */
    KernelCausesIT(String kernel) {
        guest = BY_KERNEL.computeIfAbsent(kernel, _ -> {
            Guest booted = Guest.boot(kernel, "--cpus", "1", "--append", "preempt=full norandmaps");
            Runtime.getRuntime().addShutdownHook(new Thread(booted::close));
            RealFailure.prepare(booted);
            return booted;
        });
    }

    static List<RealFailure> failures() {
        return RealFailure.ALL;
    }

    @ParameterizedTest
    @MethodSource("failures")
    void anErrorIsFollowedToItsOrigin(RealFailure failure) {
        Guest.Result run = failure.trace(guest, "--retry");

        assertThat(guest.kernelLog()).doesNotContainPattern("WARNING:|BUG|Oops|Call Trace");
        assertThat(run.out()).as(run.err()).isNotEmpty();
        Map<String, Object> hit = Json.lines(run.out()).getFirst();
        assertThat(String.join(" ", RealFailure.functionsIn(hit))).as(run.err()).matches(failure.way());
        // The kernel builds its library of strings so that it takes no probes.
        assertThat(hit.get("incomplete"))
                .isEqualTo(RealFailure.functionsIn(hit).getLast().equals("kstrtouint") ? List.of("unprobed") : null);
        assertThat(hit.get("messages").toString()).contains(failure.message());
        assertThat(Integer.parseInt(new Transcript(run.err())
                        .matches("at most (\\d+) at once")
                        .getFirst()))
                .isLessThanOrEqualTo(200);
    }

    /** On arm64 the module calls the kernel through a veneer. */
    @Test
    void anErrorIsFollowedIntoAModuleAndOutAgain() {
        guest.load("xfs");

        anErrorIsFollowedToItsOrigin(new RealFailure(
                "XFS with `logbufs=many`",
                "syscalls:sys_exit_mount",
                "mount -o logbufs=many -t xfs /dev/loop6 /mnt",
                ".* xfs_fs_parse_param __fs_parse fs_param_is_u32 kstrtouint.*",
                "Bad value for 'logbufs'"));
    }

    /** The first line's counts, as "with/calls without/calls". */
    private String firstFinding(String probe, String script) {
        Guest.Result run = guest.run(
                "tracegate trace %s --format json -- sh -c '%s'".formatted(probe, script), Duration.ofMinutes(15));
        assertThat(run.out()).as(run.err()).isNotEmpty();
        Map<String, Object> first = Json.lines(run.out()).getFirst();
        return first.get("function")
                + Stream.of("with", "without")
                        .map(group -> " " + Json.number(first, group, "ran") + "/" + Json.number(first, group, "calls"))
                        .collect(Collectors.joining());
    }

    /** The scripts choose the offsets and the descriptors, so those say which calls are to take the other way. */
    @Test
    void aBranchThatOnlyOneGroupTakesComesFirst() {
        guest.run("dd if=/dev/urandom of=/root/cold bs=4k count=2; sync");
        assertThat(
                        firstFinding(
                                "filemap_get_pages --if 'comm == \"dd\"' --contrast 'iocb->ki_pos == 0'",
                                "for i in $(seq 8); do echo 1 > /proc/sys/vm/drop_caches; dd if=/root/cold of=/dev/null bs=2k count=4 2> /dev/null; done"))
                .matches("filemap_get_pages\\S* 8/\\d+ 0/24");
        assertThat(firstFinding(
                        "may_open --if 'comm == \"failing\"' --contrast 'ret < 0'",
                        "for i in $(seq 8); do failing writes_folder; failing flags_of_null; done > /dev/null"))
                .matches("may_open\\S* 8/8 0/\\d+");
        assertThat(
                        firstFinding(
                                "vfs_rmdir --contrast 'ret == -ENOTEMPTY'",
                                "for i in $(seq 8); do mkdir -p /tmp/outer/inner; rmdir /tmp/outer 2> /dev/null; rmdir /tmp/outer/inner; done"))
                .matches("vfs_rmdir\\S* (8/8 0/8|0/8 8/8)");
    }

    /** A disk's small writes get the addresses of its large ones, and must not be taken for those. */
    @Test
    void aBioIsTrackedUntilItIsFreed() {
        Guest.Result run = guest.run(
                "tracegate trace 'any:struct bio:{submit_bio,bio_endio}' --track --if 'object->bi_iter.bi_size == 8192' --by probe --format json -- sh -c '"
                        + "for i in 1 2 3 4 5; do for size in 8k 4k; do dd if=/dev/zero of=/root/direct bs=$size count=1 oflag=direct conv=notrunc 2> /dev/null; done; done'",
                Duration.ofMinutes(15));

        assertThat(Json.lines(run.out()).stream()
                        .map(row -> Json.members(row.get("by")).get("probe") + " " + row.get("count")))
                .as(run.err())
                .containsExactlyInAnyOrder("submit_bio 5", "bio_endio 5");
    }

    /** A request's memory belongs to its tag, so the next request has the same address. */
    @Test
    void aRequestIsTrackedUntilItIsFreed() {
        Guest.Result run = guest.run(
                "tracegate trace 'any:struct request:block:block_rq_{issue,complete}' --track --unscoped --if 'object->__data_len == 12288' --by probe --format json -- sh -c '"
                        + "for i in 1 2 3 4 5; do for size in 12k 4k; do dd if=/dev/zero of=/root/in-one-extent bs=$size count=1 oflag=direct conv=notrunc 2> /dev/null; done; done'",
                Duration.ofMinutes(15));

        assertThat(Json.lines(run.out()).stream()
                        .map(row -> Json.members(row.get("by")).get("probe") + " " + row.get("count")))
                .as(run.err())
                .containsExactlyInAnyOrder("block:block_rq_issue 5", "block:block_rq_complete 5");
    }

    @Test
    void aBadFilterGetsItsReasonAndAMissingLibraryItsPackage() {
        String trace = "tracegate trace ip_rcv --if 'packet(skb, \"%s\")' -- true";

        assertThat(guest.run(trace.formatted("tcp port seventy")).err())
                .contains("unknown port 'seventy'")
                .containsPattern("\\n +\\^");
        assertThat(guest.run(trace.formatted("ip6 protochain 6")).err()).contains("this filter has a loop");
        assertThat(guest.run(
                                "unshare -m sh -c \"mount --bind /dev/null /usr/lib/$(uname -m)-linux-gnu/libpcap.so.0.8; \\\"\\$@\\\"\" - "
                                        + trace.formatted("tcp"))
                        .err())
                .contains("apt-get install libpcap0.8");
    }
}
