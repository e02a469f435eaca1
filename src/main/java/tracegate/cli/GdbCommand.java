package tracegate.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;
import tracegate.engine.run.DebugFiles;
import tracegate.gdb.launch.GdbLauncher;
import tracegate.gdb.launch.GdbScripts;
import tracegate.gdb.launch.SudoStub;
import tracegate.plan.request.Scope;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.DebugFileSearch;

@Command(
        name = "gdb",
        description = "Start GDB, connected to the running kernel and with its symbols loaded.",
        footerHeading = Main.EXAMPLES,
        footer = {
            "  tracegate gdb --children",
            "  tracegate gdb --vmlinux vmlinux -- -x script.gdb",
            "  tracegate gdb --replay run.tg"
        })
final class GdbCommand implements Callable<Integer> {
    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(names = "--replay", paramLabel = "RECORDING", description = "Browse a recording instead; needs no root.")
    @Nullable
    Path replay;

    @Option(names = "--host", paramLabel = "HOST", description = "With --replay of several machines: browse this one.")
    @Nullable
    String host;

    @Option(
            names = "--trust-formats",
            description = "With --replay of your own file: show $_sdata as the kernel would.")
    boolean trustFormats;

    @Parameters(paramLabel = "GDB_ARGUMENTS", description = "Passed to GDB; put -- before them.")
    List<String> gdbArguments = new ArrayList<>();

    @Spec
    @Nullable
    CommandSpec spec;

    @Override
    public Integer call() throws InterruptedException {
        try (GdbScripts scripts = new GdbScripts()) {
            // A replay's precautions turn it off again.
            List<String> fetching = options.symbols.fetches ? List.of("-iex", "set debuginfod enabled on") : List.of();
            return launch(Stream.concat(fetching.stream(), scripts.readable(gdbArguments).stream())
                    .toList());
        }
    }

    private int launch(List<String> arguments) throws InterruptedException {
        if (replay != null) {
            if (options.user || !(options.scope.scope() instanceof Scope.Everything)) {
                throw new Failure("--replay traces nothing, so it takes no scope", "leave out the scope and --user");
            }
            return GdbLauncher.replay(
                    arguments, replay, Optional.ofNullable(host), options.symbols.files(), trustFormats);
        }
        if (host != null) {
            throw new Misuse(new Failure(
                    "--host chooses a machine of a recording",
                    "for a live one, give GDB 'target remote | ssh HOST sudo tracegate serve'"));
        }
        GdbLauncher launcher = new GdbLauncher(arguments);
        return SudoStub.isCalledFor()
                ? launcher.underSudo(Stream.concat(givenOptions(), foundFiles()).toList())
                        .orElse(Main.FAILED)
                : launcher.live(options.choice());
    }

    /** Debug files are fetched and unpacked without root, into a cache that GDB can read. */
    private Stream<String> foundFiles() {
        DebugFiles given = options.symbols.files();
        DebugFileSearch search = DebugFileSearch.running(given.servers());
        Optional<Path> vmlinux = given.vmlinux()
                .or(() -> options.symbols.fetches && !options.user ? search.vmlinux() : Optional.empty());
        return Stream.concat(
                vmlinux.stream().map(file -> "--vmlinux=" + file),
                given.modules().stream().map(typed -> "--module=" + search.namedModule(typed)));
    }

    private Stream<String> givenOptions() {
        return requireNonNull(spec).commandLine().getParseResult().matchedOptionsSet().stream()
                .filter(option ->
                        !Set.of("--vmlinux", "--module", "--debuginfod").contains(option.longestName()))
                .flatMap(option -> option.arity().max() == 0
                        ? Stream.of(option.longestName())
                        : option.originalStringValues().stream().map(value -> option.longestName() + "=" + value));
    }
}
