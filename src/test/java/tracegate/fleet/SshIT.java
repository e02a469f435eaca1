package tracegate.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Background;
import tracegate.testing.Guest;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Services;
import tracegate.testing.Tracegate;

/** Real OpenSSH, on this machine and in two guests with different kernels. Each connection starts sshd behind a ProxyCommand. */
@Tag("all")
@Tag("fleet")
class SshIT {
    private static final Map<String, Guest> GUESTS = new LinkedHashMap<>();
    private static Map<String, String> environment;

    @BeforeAll
    static void boot() throws IOException {
        Path key = Scratch.path("key");
        Outcome.of("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key.toString());
        StringBuilder config = new StringBuilder();
        for (Map.Entry<String, String> machine :
                Map.of("old", "6.1", "new", "7").entrySet()) {
            Guest guest = Services.boot(machine.getValue());
            GUESTS.put(machine.getKey(), guest);
            guest.put(Path.of(key + ".pub"), "/etc/ssh/keys");
            Services.shell(
                    guest,
                    "mkdir /run/sshd; ssh-keygen -q -t ed25519 -N '' -f /etc/ssh/ssh_host_ed25519_key; ln -s /opt/tracegate/bin/tracegate /usr/local/bin");
            config.append(
                    "Host %s\nProxyCommand %s /usr/sbin/sshd -i -f /dev/null -o AuthorizedKeysFile=/etc/ssh/keys\n"
                            .formatted(machine.getKey(), guest.execCommand()));
        }
        config.append(
                "Host *\nProxyCommand false\nUser root\nIdentityFile %s\nIdentityAgent none\nStrictHostKeyChecking no\nUserKnownHostsFile /dev/null\nLogLevel ERROR\n"
                        .formatted(key));
        Path ssh = Scratch.write(
                "ssh",
                "#!/bin/sh\nexec /usr/bin/ssh -F %s \"$@\"\n".formatted(Scratch.write("config", config.toString())));
        assertThat(ssh.toFile().setExecutable(true)).isTrue();
        environment = Map.of("PATH", ssh.getParent() + ":" + System.getenv("PATH"));
    }

    @AfterAll
    static void shutDown() {
        GUESTS.values().forEach(Guest::close);
    }

    private static Background trace(String arguments) throws IOException {
        return new Background(environment, Tracegate.LAUNCHER + " trace " + arguments);
    }

    private static void assertProbesGo(String machine) {
        Services.shell(
                GUESTS.get(machine),
                "for i in $(seq 120); do grep -q 'bpf_prog_.*_tg_' /proc/kallsyms || exit 0; sleep 1; done; exit 1");
    }

    @Test
    void twoKernelsMergeInOneHistogramAndOneRecording() throws IOException {
        Path recording = Scratch.path("both.tg");
        try (Background run = trace(
                "vfs_write --if 'comm == \"dd\" && count >= 1000' --hist count vfs_write --if 'count == 1000' --by '$bt' --host old --host operator@new,nowhere --format json -o "
                        + recording)) {
            run.await("(?s)old.*Ctrl-C.*new.*Ctrl-C|new.*Ctrl-C.*old.*Ctrl-C|old, operator@new: tracing");
            Services.shell(
                    GUESTS.get("old"),
                    "dd if=/dev/zero of=/dev/null bs=1000 count=3; dd if=/dev/zero of=/dev/null bs=4096 count=1");
            Services.shell(GUESTS.get("new"), "dd if=/dev/zero of=/dev/null bs=1000 count=4");
            Outcome outcome = run.pressControlC();

            assertThat(outcome.out())
                    .contains(
                            "\"count\":8,\"buckets\":[{\"min\":512,\"max\":1023,\"count\":7},",
                            "{\"min\":4096,\"max\":8191,\"count\":1}]",
                            "\"vfs_write\",\"ksys_write\"");
            assertThat(outcome.err()).contains("nowhere: ssh could not connect", "3 machines, 1 failed: nowhere");
            assertThat(outcome.status()).isOne();
            assertThat(Tracegate.run("export", recording.toString(), "--to", "json", "-o", "-")
                            .out())
                    .isEqualTo(outcome.out());
            assertThat(Tracegate.run(
                                    "export", recording.toString(), "--host", "operator@new", "--to", "json", "-o", "-")
                            .out())
                    .contains("\"count\":4,\"buckets\"");
        }
    }

    @Test
    void aSudoThatWantsAPasswordAndAMissingTracegateGetTheirRemedies() throws IOException {
        Services.shell(GUESTS.get("new"), "mv /usr/local/bin/tracegate /tmp");
        try (Background run = trace("sched:sched_switch --host visitor@old,new")) {
            assertThat(run.awaitEnd().err())
                    .contains(
                            "visitor@old: sudo there wants a password",
                            "NOPASSWD",
                            "new: Tracegate is not on the PATH there");
        } finally {
            Services.shell(GUESTS.get("new"), "mv /tmp/tracegate /usr/local/bin");
        }
    }

    /** A stopped sshd neither closes the connection nor passes anything on, as with a network that has gone. */
    @Test
    void aMachineThatIsCutOffHoldsUpNoOtherAndLosesItsProbes() throws IOException {
        try (Background run = trace("sched:sched_process_exec --by host --every 2s --host old,new")) {
            run.await("(?s)(.*Ctrl-C){2}|new, old: tracing");
            Services.shell(GUESTS.get("old"), "killall -STOP sshd");
            Services.shell(GUESTS.get("new"), "/bin/true");
            assertThat(run.await("\\d  new\n")).doesNotContain("nothing came from it");
            run.await("old: nothing came from it for 30 s");
            assertProbesGo("old");
            run.kill();
            assertProbesGo("new");
        } finally {
            Services.shell(GUESTS.get("old"), "killall -KILL sshd || true");
        }
    }
}
