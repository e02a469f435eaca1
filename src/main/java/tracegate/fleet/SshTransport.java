package tracegate.fleet;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.linux.Programs;
import tracegate.platform.support.Failure;

/** Through the user's ssh. {@code mayAsk} lets ssh ask for a password, which several at once could not share the terminal for. */
public record SshTransport(String host, boolean mayAsk) implements Transport {
    /** ssh may put the name into a ProxyCommand, which a shell runs. */
    private static final Pattern HOST = Pattern.compile("[\\w\\[][\\w.@:%/\\[\\]+=-]*");

    /** sudo also warns of things that do no harm, such as a host's name that it cannot resolve. */
    private static final Pattern REFUSAL = Pattern.compile(
            "sudo.*(password is required|authentication is required|must have a tty)|not in the sudoers|is not allowed to (execute|run sudo)|may not run sudo");

    private static final int NO_TRACEGATE = 97;
    private static final int NO_SUDO = 98;
    private static final int SSH_FAILED = 255;
    private static final int BAD_USAGE = 2;
    /** The command has nothing that the user typed, and means the same to any login shell. The empty line says that the machine has answered. */
    private static final String FAR_COMMAND = "sh -c 'echo; program=$(command -v tracegate) || exit " + NO_TRACEGATE
            + "; [ $(id -u) = 0 ] && exec \"$program\" remote; command -v sudo >/dev/null || exit " + NO_SUDO
            + "; LC_ALL=C exec sudo -n \"$program\" remote'";

    public SshTransport {
        if (!HOST.matcher(host).matches()) {
            throw new Failure(
                    "--host '" + host + "' is no machine's name",
                    "write it as for ssh, such as web1 or admin@10.0.0.2, and put ssh's options in ~/.ssh/config");
        }
    }

    @Override
    public List<String> command() {
        Path ssh = Programs.find("ssh")
                .orElseThrow(() -> new Failure(
                        "--host needs ssh, which is not on the PATH", "install it (apt-get install openssh-client)"));
        return Stream.of(
                        List.of(ssh.toString(), "-T"),
                        mayAsk ? List.<String>of() : List.of("-o", "BatchMode=yes"),
                        List.of("--", host, FAR_COMMAND))
                .flatMap(List::stream)
                .toList();
    }

    @Override
    public Optional<Failure> diagnose(int status, String said) {
        if (status == NO_TRACEGATE) {
            return Optional.of(new Failure(
                    "Tracegate is not on the PATH there",
                    "install its .deb, or link the archive's bin/tracegate into /usr/local/bin"));
        }
        if (status == NO_SUDO || REFUSAL.matcher(said).find()) {
            return Optional.of(new Failure(
                    status == NO_SUDO
                            ? "the user there is not root, and there is no sudo"
                            : "sudo there wants a password, or does not allow Tracegate",
                    "log in as root, or add 'USER ALL=(root) NOPASSWD: /usr/bin/tracegate' to its sudoers"));
        }
        if (status == BAD_USAGE && said.contains("'remote'")) {
            return Optional.of(
                    new Failure("it has an older version of Tracegate", "install this machine's version there"));
        }
        return Optional.of(new Failure(
                        "ssh could not connect or log in",
                        "make 'ssh HOST true' work" + (mayAsk ? "" : " without a question, as with a key in an agent")))
                .filter(_ -> status == SSH_FAILED);
    }
}
