package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Outcome;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** The archive, the .deb and a fresh clone, each outside the checkout. */
class InstallationIT {
    private static final String NOBODY = "setpriv --reuid=65534 --regid=65534 --clear-groups env HOME=/nonexistent ";
    private static final String EXAMPLE = " trace syscalls:sys_enter_openat -- cat /etc/passwd";

    @TempDir
    Path directory;

    @Test
    void theArchiveRunsAnywhereWithNoJdk() {
        Outcome outcome = inPrivateMounts("""
                place=$(printf 'my t\\303\\266\\303\\266ls'); mkdir "$place"; tar -C "$place" -xzf %s
                mount -t tmpfs none /usr/lib/jvm
                "$place/tracegate/bin/tracegate" %s
                "$place/tracegate/bin/tracegate" run "$place/tracegate/recipes/opens.recipe" -- cat /etc/group""".formatted(archive(), EXAMPLE));

        assertThat(outcome.out())
                .as(outcome.err())
                .contains("filename=\"/etc/passwd\"", "filename=\"/etc/group\" ret=3");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        tar xzf BUILT/tracegate-linux-x64.tar.gz                                               | tracegate/bin
        mkdir -p root/var/lib/dpkg; dpkg --root=root --force-depends -i BUILT/tracegate_*_amd64.deb | root/usr/bin
        """)
    void everyCommandWorksWithTheCheckoutOutOfSight(String install, String programs) {
        Outcome outcome = inPrivateMounts("""
            %s >&2
            mount -t tmpfs none %s; mount -t tmpfs none /usr/lib/jvm; PATH=$PWD/%s:$PATH
            tracegate --version
            tracegate run
            tracegate run open 2>&1 || true
            tracegate run opens -o run.tg -- cat /etc/debian_version
            tracegate export run.tg --to json -o run.json; cat run.json
            tracegate export run.tg --to ctf -o run.ctf; ls run.ctf
            tracegate run on-cpu --format flamegraph -- sh -c 'for i in $(seq 50000); do :; done' | head -n 1
            tracegate list 'sched:sched_swi*'
            tracegate explain syscalls:sys_enter_sync
            tracegate doctor
            tracegate symbols -o symbols; ls symbols*
            tracegate completion bash
            tracegate gdb --replay run.tg -- -nx -batch -ex 'tfind start'
            gdb -nx -batch symbols -ex "target remote | tracegate serve --pid $$" -ex tstatus""".formatted(
                        install.replace("BUILT", archive().getParent().toString()),
                        Path.of("").toAbsolutePath(),
                        programs));

        assertThat(outcome.status()).as(outcome.err()).isZero();
        assertThat(outcome.out())
                .containsIgnoringCase("<!doctype html>")
                .contains(
                        "tcp-connects",
                        "did you mean opens",
                        "\"filename\":\"/etc/debian_version\"",
                        "metadata",
                        "sched:sched_switch",
                        "Hook: raw tracepoint sys_enter",
                        "_complete_tracegate",
                        "Found trace frame 0",
                        "No trace has been run");
    }

    @Test
    void aOneLinerNeedsNeitherGdbNorLibdw() {
        Outcome outcome = inPrivateMounts("""
                tar xzf %s
                for gone in $(command -v gdb) /usr/lib/x86_64-linux-gnu/libdw.so.1; do mount --bind /dev/null "$gone"; done
                unset TRACEGATE_GDB
                tracegate/bin/tracegate trace syscalls:sys_enter_openat --if 'comm == "cat" && filename ~ "/etc/p*" && !(flags & O_CREAT)' -- cat /etc/passwd
                tracegate/bin/tracegate explain write --user --pid $$ --collect '$rdi, $bt'
                tracegate/bin/tracegate doctor""".formatted(archive()));

        assertThat(outcome.out())
                .as(outcome.err())
                .contains("filename=\"/etc/passwd\"", "Hook: uprobe")
                .containsPattern("no +GDB")
                .containsPattern("no +libdw");
        assertThat(outcome.err()).contains("1 hit, 1 frame; 0 lost");
    }

    @Test
    void theGdbForAllArchitecturesServesWhereItIsTheOnlyOne() {
        Outcome outcome = inPrivateMounts("""
                tar xzf %s
                mount --bind /dev/null "$(command -v gdb)"; unset TRACEGATE_GDB
                tracegate/bin/tracegate trace syscalls:sys_enter_chdir -o run.tg -- sh -c 'cd /'
                tracegate/bin/tracegate gdb --replay run.tg -- -nx -batch -ex 'tfind start'""".formatted(archive()));

        assertThat(outcome.out()).as(outcome.err()).contains("Found trace frame 0");
    }

    @Test
    void thePackageInstallsTheCommandItsManPageAndItsCompletion() {
        Outcome outcome = inPrivateMounts("""
                mkdir -p root/var/lib/dpkg; dpkg --root=root --force-depends -i %s/tracegate_*_amd64.deb >&2
                mount -t tmpfs none /usr/lib/jvm
                root/usr/bin/tracegate %s
                root/usr/bin/tracegate run --show root/usr/lib/tracegate/recipes/opens.recipe
                MANWIDTH=200 man -l root/usr/share/man/man1/tracegate.1.gz
                bash -c '. root/usr/share/bash-completion/completions/tracegate; COMP_LINE="root/usr/bin/tracegate trace --hi"
                    COMP_POINT=${#COMP_LINE}; _complete_tracegate; echo "completed:$COMPREPLY"'""".formatted(archive().getParent(), EXAMPLE));

        assertThat(outcome.out())
                .as(outcome.err())
                .contains(
                        "filename=\"/etc/passwd\"",
                        "# Which files",
                        "tracegate explain",
                        "--gate-perf",
                        "completed:--hist");
    }

    @Test
    void aFreshCloneRunsTheReadmesFirstCommand() throws IOException {
        String command = Files.readAllLines(Path.of("README.md")).stream()
                .filter(line -> line.startsWith("$ sudo ./tracegate"))
                .findFirst()
                .orElseThrow();

        Outcome outcome = inPrivateMounts("git clone -q file://%s clone; cd clone; unset JAVA_HOME; %s"
                .formatted(Path.of("").toAbsolutePath(), command.substring("$ sudo ".length())));

        assertThat(outcome.err()).contains("tracegate: building", "0 lost");
        assertThat(outcome.out()).contains("syscalls:sys_enter_openat").doesNotContain("[INFO]");
    }

    @Test
    void withoutRootOrATerminalItSaysToUseSudo() {
        CommandsIT.assertComplains(
                inPrivateMounts("chmod 755 .; tar xzf %s; %s tracegate/bin/tracegate gdb --children"
                        .formatted(archive(), NOBODY)),
                "run it with sudo");
    }

    @Test
    void onATerminalOnlyTheStubRunsUnderSudo() throws IOException {
        Files.copy(Path.of(Workload.PROGRAM), directory.resolve("workload"), StandardCopyOption.COPY_ATTRIBUTES);
        Files.writeString(directory.resolve("script"), Workload.script("""
                shell echo "user=$(id -u)"
                trace CALLS
                actions
                collect regs->si
                end
                tstart
                shell ./workload calls 2
                tstop
                DUMP_ALL
                """));

        Outcome outcome = inPrivateMounts("""
                chmod 755 .; tar xzf %s
                mount -t tmpfs -o mode=755 none /etc/sudoers.d; mount -t tmpfs none /run; mount -t tmpfs none /var/lib/sudo
                echo "nobody ALL=(root) NOPASSWD: $PWD/tracegate/bin/tracegate serve *" > /etc/sudoers.d/test
                %s SHELL=/bin/sh script -qec 'tracegate/bin/tracegate gdb --children -- -nx -batch -x script' /dev/null""".formatted(archive(), NOBODY));

        Transcript gdb = new Transcript(outcome.out().replace("\r", "").replaceAll("\033\\[[\\d;]*m", ""));
        assertThat(gdb.text()).as(outcome.err()).contains("user=65534");
        assertThat(gdb.values("regs->si")).as(gdb.text()).containsExactly("1", "2");
    }

    private static Path archive() {
        return Path.of("target/tracegate-linux-x64.tar.gz").toAbsolutePath();
    }

    private Outcome inPrivateMounts(String script) {
        return Outcome.of(new ProcessBuilder("unshare", "--mount", "sh", "-ec", "export LC_ALL=C.UTF-8; " + script)
                .directory(directory.toFile()));
    }
}
