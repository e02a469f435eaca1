package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.compiler.lang.GccOracle;
import tracegate.plan.RecordOracle;
import tracegate.testing.Background;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.LocalSsh;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** What is particular to arm64, with the archive that src/dist/build-foreign makes. The classes that run on each kernel have the rest. */
@OnEachKernel(
        usual = "arm64",
        except = {"6.1", "6.12", "7", "rt"})
@Tag("all")
@Tag("arm64")
class Arm64IT {
    private static final Duration PATIENCE = Duration.ofMinutes(20);
    private static final String EVERY_PROTOCOL =
            "explain syscalls:sys_enter_close --collect fd syscalls:sys_exit_dup --by fildes --sum elapsed --set '$n[fildes] = 1' --every 1s";

    private final Lab lab;

    Arm64IT(String kernel) {
        lab = Lab.on(kernel);
    }

    private static Path compiled(String source, String... options) {
        return Scratch.compileWith(Toolchain.ARM64.gcc(), source, source.replace(".c", ""), options);
    }

    private Guest.Result tracegate(String arguments) {
        return lab.guest().run("cd /root; tracegate " + arguments, PATIENCE);
    }

    private Guest.Result onWorkload(String arguments) {
        lab.guest()
                .put(
                        compiled(
                                "portable.c",
                                "-O2",
                                "-g",
                                "-mbranch-protection=standard",
                                "-mno-outline-atomics",
                                "-idirafter",
                                "/usr/include/x86_64-linux-gnu"),
                        "/root/portable");
        return tracegate(arguments);
    }

    @AfterEach
    void theKernelIsUnharmed() {
        assertThat(lab.guest().kernelLog()).doesNotContainPattern("WARNING:|BUG:|Oops|Call trace");
    }

    @Test
    void theReadmesExamplesRunWithNoJdk() {
        lab.shell("rm -rf /usr/lib/jvm");

        assertThat(tracegate(
                                "trace syscalls:sys_enter_openat --if 'filename ~ \"/etc/p*\" && !(flags & O_CREAT)' -- head -n 0 /etc/passwd")
                        .out())
                .contains("dfd=AT_FDCWD filename=\"/etc/passwd\" flags=O_RDONLY");
        assertThat(tracegate(
                                "trace syscalls:sys_exit_read --if 'fd == 0' --by comm --sum ret -- dd if=/dev/zero of=/dev/null count=3 status=none")
                        .out())
                .contains("3  1536  \"dd\"");
        assertThat(lab.guest().run("""
                tracegate gdb --children -- -nx -q <<'END'
                trace on_sys_enter_read if comm == "dd" && count == 8000
                actions
                collect fd, count, current->comm
                end
                tstart
                shell dd if=/dev/zero of=/dev/null bs=8000 count=3 status=none
                tstop
                tfind start
                tdump
                END
                """, PATIENCE).out())
                .containsSubsequence("Found trace frame 0", "fd = 0", "count = 8000", "current->comm = \"dd\"");
    }

    @Test
    void thePackageAndTheImageRunToo() {
        Path unpacked = Scratch.path("unpacked");
        Outcome unpacking = Outcome.of("sh", "-ec", """
        mkdir -p "$0/image"; dpkg-deb -x target/tracegate_*_arm64.deb "$0/package"
        layer=$(tar -xOf target/tracegate-image-arm64.tar manifest.json | grep -o 'blobs[^"]*' | tail -n 1)
        tar -xOf target/tracegate-image-arm64.tar "$layer" | tar -x -C "$0/image"
        tar -C "$0" -cf "$0.tar" .""", unpacked.toString());
        assertThat(unpacking.status()).as(unpacking.err()).isZero();
        lab.guest().put(Path.of(unpacked + ".tar"), "/root/packed.tar");

        assertThat(lab.shell("""
        set -e; mkdir /root/packed; cd /root/packed; tar -xf ../packed.tar
        question='trace syscalls:sys_enter_chdir -- sh -c "cd /tmp"'
        eval package/usr/bin/tracegate "$question"
        for folder in proc sys dev; do mkdir image/$folder; mount --bind /$folder image/$folder; done
        eval chroot image /opt/tracegate/bin/tracegate "$question"
        umount image/proc image/sys image/dev; rm -r /root/packed /root/packed.tar""").lines()).hasSize(2).allMatch(line -> line.endsWith("filename=\"/tmp\""));
    }

    @Test
    void aFleetOfBothArchitecturesHasOneTable() throws IOException {
        String inGuest = "arm) exec " + lab.guest().execCommand() + " sh -c \"$3\" ;;";
        try (Background run = new Background(
                LocalSsh.with(inGuest),
                Tracegate.LAUNCHER
                        + " trace syscalls:sys_enter_openat --if 'filename == \"/usr\"' --by flags raw_syscalls:sys_enter --if 'id == SYS_getdents64' --by 'syscall(id)' raw_syscalls:sys_enter --if 'id == SYS_exit_group' --collect 'syscall(id) as call' --host x86,arm -- busybox ls /usr")) {
            Outcome outcome = run.awaitEnd();

            assertThat(outcome.out())
                    .as(outcome.err())
                    .containsPattern(" 2 +O_RDONLY\\S*\\|O_DIRECTORY")
                    .containsPattern(" 4 +getdents64\n");
            assertThat(new Transcript(outcome.out()).matches("call=(\\w+)"))
                    .containsExactly("exit_group", "exit_group");
        }
    }

    @Test
    void theReadmesErrorIsFollowedToItsOrigin() {
        assertThat(tracegate(
                                "trace syscalls:sys_exit_mount --if 'ret < 0' --origin --retry -- mount -o huge=sometimes -t tmpfs none /mnt")
                        .out())
                .containsSubsequence(
                        "__arm64_sys_mount = -22",
                        "path_mount = -22",
                        "shmem_parse_one = -22",
                        "fs_param_is_enum = -22",
                        "Bad value for 'huge'");
    }

    @Test
    void aProgramsArgumentsReturnsLinesAndMarkersAreRight() throws IOException {
        String out = onWorkload(
                        "trace ./portable:many --collect '$args, third' ./portable:handed_on%return ./portable:portable:marker --collect 'arg1, arg2, (char *) arg3' ./portable:choose --lines -- ./portable calls marker")
                .out();

        assertThat(out)
                .contains(
                        "a=-4 skipped=<unavailable> pair={low = 1, high = 2} large={words = {3, 4, 5}} letter=200 e=6 f=7 g=8 on_stack=9 third=0.3333333333333333",
                        "arg1=3 arg2=-5 (char *) arg3=\"marker\"")
                .containsOnlyOnce("handed_on%return: ret=15")
                .containsPattern(Scratch.lineOf("portable.c", "second") + " +=> result=61\n +returned 61");
    }

    @Test
    void stacksGoThroughSignedReturnsLeavesLargeFramesAndSignals() {
        assertThat(onWorkload(
                                "trace ./portable:leaf --by '$ubt' syscalls:sys_enter_chdir --by '$ubt' --format folded -- ./portable stack")
                        .out())
                .containsPattern("_start;__libc_start_main;[^;]+;main;outer;inner;leaf 1")
                .containsPattern(
                        "_start;__libc_start_main;[^;]+;main;outer;inner;raise;[^;]+;__kernel_rt_sigreturn;in_handler;chdir 1");
    }

    /** A kprobe's trap hides an instruction, and with it the way to all the others. */
    @Test
    void aFunctionWithAnotherTracersKprobesIsFollowed() {
        Guest.Result run = lab.guest().run("""
                mkdir -p /tmp/other; mount -t tracefs none /tmp/other; cd /tmp/other
                printf 'p:other/first vfs_read\\np:other/later vfs_read+12\\n' > kprobe_events; echo 1 > events/other/enable
                tracegate trace vfs_read --if 'count == 4321' --calls 1 -- dd if=/dev/zero of=/dev/null bs=4321 count=1 status=none
                echo 0 > events/other/enable; echo > kprobe_events; cd /; umount /tmp/other
                """, PATIENCE);

        assertThat(run.out()).as(run.err()).containsSubsequence("rw_verify_area(", "read_zero(", "returned 4321");
    }

    @Test
    void aFunctionIsFollowedPastALoadThatTheLinkerHasMoved() {
        lab.guest().put(compiled("erratum.c", "-O2", "-g", "-Wl,--fix-cortex-a53-843419=adrp"), "/root/erratum");

        Guest.Result run =
                tracegate("trace ./erratum:patched%return --calls 1 ./erratum:patched+16 --collect '$x0' -- ./erratum");

        assertThat(run.status()).as(run.err()).isZero();
        assertThat(run.out())
                .containsSubsequence("$x0=1", "ret=43", "doubled(n=21) = 42", "$x0=2", "ret=45", "doubled(n=22) = 44");
        assertThat(run.err()).endsWith("; 0 lost\n");
    }

    @Test
    void noProbeGoesIntoAnExclusiveSequence() {
        assertThat(onWorkload("trace './portable:add+16' -- ./portable add").err())
                .contains("between an exclusive load and its store");
        assertThat(tracegate("trace ./portable:add --lines -- ./portable add add")
                        .out()
                        .lines())
                .contains("2", "4");
    }

    @ParameterizedTest
    @ValueSource(strings = {"rejoin_place", "loop_place"})
    void noKprobeOrBreakpointGoesIntoAnExclusiveSequence(String place) {
        String address = lab.shell(Lab.drive("hazards 1") + "; cat /sys/module/tracegate_test/parameters/" + place)
                .strip();

        assertThat(lab.start(lab.inside(""), "trace *" + address).text())
                .contains("between an exclusive load and its store", "No trace has been run");
    }

    /** The instruction comes just after an ldar and a branch. */
    @Test
    void aPlaceThatTheKernelTakesForAnExclusiveSequenceIsRefusedWithThatReason() {
        assertThat(tracegate("trace fdget_pos+0x30 -- true").err()).contains("comes soon after an acquiring load");
    }

    @Test
    void aWatchpointIsRefusedWithItsReason() {
        assertThat(tracegate("trace 'watch:*(int *) &panic_timeout' --for 1s").err())
                .contains("fires before the write");
    }

    @Test
    void everySharedWordIsOrderedHereAndNotOnX86() {
        String listing = tracegate(EVERY_PROTOCOL).out();

        assertThat(listing).contains("&rings", "&table", "&$n", "&calls");
        assertThat(UnorderedAccesses.in(listing)).isEmpty();
        assertThat(UnorderedAccesses.in(Tracegate.typed(EVERY_PROTOCOL).out()))
                .anyMatch(access -> access.matches("rings.*: \\*\\(u32.*"))
                .anyMatch(access -> access.matches("table.*: r\\d = .*"))
                .anyMatch(access -> access.matches("table.*: lock add.*"))
                .anyMatch(access -> !access.matches("(rings|table).*"));
    }

    @Test
    void aRecordingOpensOnTheOtherArchitecture() throws IOException {
        String traced =
                "trace syscalls:sys_enter_openat --if 'flags & O_DIRECTORY' raw_syscalls:sys_enter --if 'id == SYS_exit_group' --collect 'syscall(id) as call' --force -o %s -- ls /tmp";
        Path ofX86 = Scratch.path("x86.tg");
        Tracegate.typed(traced.formatted(ofX86));
        lab.guest().put(ofX86, "/root/x86.tg");
        tracegate(traced.formatted("arm64.tg"));
        Path ofArm64 = Files.write(
                Scratch.path("arm64.tg"), Base64.getMimeDecoder().decode(lab.shell("base64 /root/arm64.tg")));

        assertThat(List.of(
                        tracegate("export x86.tg --to text -o -").out(),
                        Tracegate.typed("export " + ofArm64 + " --to text -o -").out()))
                .allSatisfy(text -> assertThat(text)
                        .contains("call=exit_group")
                        .containsPattern("filename=\"/tmp\" flags=O_RDONLY\\S*\\|O_DIRECTORY"));
        assertThat(Tracegate.typed(
                                "gdb --replay " + ofArm64
                                        + " -- -nx -batch -ex 'tfind start' -ex 'print/x flags & 0x4000' -ex 'show architecture'")
                        .out())
                .contains("= 0x4000", "aarch64");
    }

    @Test
    void expressionsGiveWhatGccsCodeForArm64Gives() {
        GccOracle oracle = GccOracle.compiled(Toolchain.ARM64, "-O2", new Random(64));
        lab.guest().put(oracle.library(), "/root/expressions.so");
        lab.guest().put(oracle.types(), "/root/types.btf");
        lab.guest().put(oracle.expressions(), "/root/expressions");

        assertThat(lab.java(GccOracle.class, "/root/expressions.so /root/types.btf /root/expressions"))
                .startsWith("0 differ");
    }

    @Test
    void threeQuartersOfTheEventsAreLiftedAndEqualTheKernelsRecords() {
        lab.guest().put(compiled("events.c", "-O1", "-static"), "/usr/local/bin/events");
        Transcript report = new Transcript(lab.java(RecordOracle.class, "events /root"));
        System.out.println(report.text().lines().limit(2).toList());

        assertThat(report.matches("differs: (.*)")).isEmpty();
        assertThat(report.matches("same: (.*)"))
                .hasSizeGreaterThan(120)
                .contains("raw_syscalls:sys_enter", "raw_syscalls:sys_exit");
        assertThat(report.matches("refused: (.*)"))
                .hasSizeLessThanOrEqualTo(
                        Integer.parseInt(report.matches("of (\\d+) events").getFirst()) / 4);
    }
}
