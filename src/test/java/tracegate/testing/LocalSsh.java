package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Map;

/** Stands in for ssh by running the far side's command on this machine, so a run through it needs a scope. */
public final class LocalSsh {
    private LocalSsh() {}

    /** The variables under which it is the ssh. {@code cases} are a shell's for the host's name, and come before the command is run. */
    public static Map<String, String> with(String cases) {
        Path ssh = Scratch.write(
                "ssh", """
                #!/bin/sh
                while [ "$1" != -- ]; do shift; done
                case $2 in
                %s
                esac
                PATH=%s:$PATH exec env --default-signal=TERM,HUP sh -c "$3"
                """.formatted(cases, Path.of(Tracegate.LAUNCHER).getParent()));
        assertThat(ssh.toFile().setExecutable(true)).isTrue();
        return Map.of("PATH", ssh.getParent() + ":" + System.getenv("PATH"));
    }
}
