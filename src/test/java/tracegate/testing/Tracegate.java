package tracegate.testing;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Runs the product as a user does, through its launcher, on this machine's kernel. */
public final class Tracegate {
    public static final String LAUNCHER = Path.of("tracegate").toAbsolutePath().toString();

    /** GDB commands that dump every frame. */
    public static final String DUMP_ALL = """
            tfind start
            while $trace_frame != -1
            tdump
            tfind
            end
            """;

    private Tracegate() {}

    public static Outcome run(String... arguments) {
        return Outcome.of(
                Stream.concat(Stream.of(LAUNCHER), Stream.of(arguments)).toArray(String[]::new));
    }

    /** Arguments that are quoted as for a shell, in which WORKLOAD stands for that program. */
    public static Outcome typed(String arguments) {
        return Outcome.of(
                "sh",
                "-c",
                "exec '" + LAUNCHER + "' "
                        + arguments.replace("WORKLOAD", Workload.PROGRAM).replace('\n', ' '));
    }

    /** Runs the script under {@code tracegate gdb --children}. An error ends only the paragraph that it is in. */
    public static Transcript gdb(String script) {
        return gdb(List.of("--children"), script);
    }

    public static Transcript gdb(List<String> options, String script) {
        return session(
                Stream.of(List.of(LAUNCHER, "gdb"), options, List.of("--"))
                        .flatMap(List::stream)
                        .toList(),
                script);
    }

    /** Runs the script in a GDB that knows nothing of Tracegate. */
    public static Transcript plainGdb(String script) {
        return plainGdb(Toolchain.X86_64, script);
    }

    public static Transcript plainGdb(Toolchain tools, String script) {
        return session(List.of(tools.gdb()), script);
    }

    private static Transcript session(List<String> start, String script) {
        List<String> command = new ArrayList<>(start);
        command.addAll(List.of("-nx", "-batch"));
        for (String paragraph : script.split("\n\n", -1)) {
            command.addAll(
                    List.of("-x", Scratch.write("script.gdb", paragraph + "\n").toString()));
        }
        return new Transcript(Outcome.of(new ProcessBuilder(command).redirectErrorStream(true))
                .out());
    }
}
