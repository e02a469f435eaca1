package tracegate.fleet;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import tracegate.platform.linux.Caller;
import tracegate.platform.support.Failure;

/** Starts ssh and kubectl. */
final class Subprocesses {
    private Subprocesses() {}

    /** Ctrl-C and timeout(1) signal the whole process group, and the connections have to outlast it to bring the last tables back. */
    static Process start(List<String> command) {
        List<String> shielded = Stream.concat(
                        Stream.of("/bin/sh", "-c", "trap '' INT TERM HUP; exec \"$@\"", "tracegate"), command.stream())
                .toList();
        try {
            return Caller.ofThisProcess()
                    .restoreEnvironment(new ProcessBuilder(shielded))
                    .start();
        } catch (IOException e) {
            throw Failure.of(
                    "cannot start " + command.getFirst(),
                    e,
                    "raise the limits on processes and open files, or name fewer machines");
        }
    }

    /** With what it has started, such as a ProxyCommand, which would hold its streams open. */
    static void kill(Process process) {
        List<ProcessHandle> descendants =
                process.isAlive() ? process.descendants().toList() : List.of();
        process.toHandle().destroyForcibly();
        descendants.forEach(ProcessHandle::destroyForcibly);
    }
}
