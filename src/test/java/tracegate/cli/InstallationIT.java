package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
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
        // In other locales libc opens a file by a name whose page may not be resident, which counts as a bad address.
        return Outcome.of(new ProcessBuilder("unshare", "--mount", "sh", "-ec", "export LC_ALL=C; " + script)
                .directory(directory.toFile()));
    }
}
