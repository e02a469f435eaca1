package tracegate.cli;

import java.util.OptionalInt;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tracegate.compiler.backend.Translation;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.RunSettings;
import tracegate.plan.request.Scope;
import tracegate.platform.support.Failure;
import tracegate.result.layout.MapLayout;

/** What to trace and how: the options that every tracing command has. */
final class TargetOptions {

    private static final int MAX_KEYS = 1 << 20;

    enum Clock {
        MONOTONIC,
        NONE
    }

    @Mixin
    ScopeOptions scope = new ScopeOptions();

    @Mixin
    SymbolOptions symbols = new SymbolOptions();

    @Option(names = "--user", description = "Trace the code of the process given with --pid, not the kernel's.")
    boolean user;

    @Option(
            names = "--translation",
            paramLabel = "KIND",
            description = "optimised (the default), or the paper's one-to-one, for comparison.")
    Translation translation = Translation.OPTIMISED;

    @Option(
            names = "--clock",
            paramLabel = "CLOCK",
            description = "monotonic (the default), or none: cheaper, but frames are in order within a CPU only.")
    Clock clock = Clock.MONOTONIC;

    @Option(
            names = "--gate-perf",
            description =
                    "Let perf users of a traced event see only the hits in scope whose condition held, and all hits outside it.")
    boolean gatePerf;

    @Option(
            names = "--kernel-record",
            description = "Have the kernel make an event's record, before the condition; slower, for comparison.")
    boolean kernelRecord;

    @Option(
            names = "--ring-size",
            paramLabel = "SIZE",
            converter = ByteSize.class,
            description = "The bytes of frames that can wait on each CPU, such as 64M; more rides out longer bursts.")
    @Nullable
    Long ringSize;

    @Option(
            names = "--max-keys",
            paramLabel = "N",
            description = "Give each table and keyed variable room for this many keys (default 65536).")
    int maxKeys = MapLayout.USUAL_KEYS;

    LiveTarget.Choice choice() {
        return choice(scope.scope());
    }

    LiveTarget.Choice choice(Scope inScope) {
        requireKeysInRange("--max-keys ", maxKeys);
        OptionalLong rings = ringSize == null ? OptionalLong.empty() : OptionalLong.of(ringSize);
        return new LiveTarget.Choice(
                inScope,
                userProcess(),
                symbols.files(),
                new RunSettings(translation, clock == Clock.MONOTONIC, gatePerf, !kernelRecord, rings, maxKeys));
    }

    static void requireKeysInRange(String option, int keys) {
        if (keys < 1 || keys > MAX_KEYS) {
            throw new Failure(option + keys + " is out of range", "give 1 to " + MAX_KEYS);
        }
    }

    /** The process whose own code is traced, with --user. */
    private OptionalInt userProcess() {
        if (!user) {
            return OptionalInt.empty();
        }
        if (scope.pids.size() != 1) {
            throw new Failure("--user traces one process's code", "give exactly one --pid");
        }
        if (scope.children) {
            throw new Failure(
                    "--user traces one process's code, and not its descendants'",
                    "leave --user out, and name the file, as in ./server:handle");
        }
        if (symbols.vmlinux != null || !symbols.modules.isEmpty()) {
            throw new Failure(
                    "--vmlinux and --module describe the kernel, which --user does not trace", "leave them out");
        }
        return OptionalInt.of(scope.pids.getFirst());
    }
}
