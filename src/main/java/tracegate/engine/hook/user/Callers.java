package tracegate.engine.hook.user;

import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.FarBranch;
import tracegate.arch.Instruction;
import tracegate.platform.bpf.Detaching;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.support.Failure;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.Routine;

/**
 * Probes the places from which a marked function is called: at once those that the code shows, and the others as their
 * return addresses turn up in the marks.
 */
final class Callers {
    /** Every call from a place that is probed pays for a trap, and the kernel takes its time over removing each. */
    private static final int MAX_PLACES = 1024;

    private final ProcessCode code;
    private final Traps traps;
    private final CallMarks marks;
    private final Routine function;
    private final long shownAddress;
    private final Set<Long> known = new HashSet<>();
    private final List<Link> links = new ArrayList<>();
    private boolean isClosed;

    Callers(ProcessCode code, Traps traps, CallMarks marks, Routine function, long shownAddress) {
        this.shownAddress = shownAddress;
        this.code = code;
        this.traps = traps;
        this.marks = marks;
        this.function = function;
    }

    /** Whether only other files call the function, and there is no process in which to find those files. */
    static boolean areOutOfReach(ProcessCode code, Routine function) {
        LoadedFile file = code.image().fileAt(function.start()).orElseThrow();
        return code.live().isEmpty()
                && file.isExported(function.start())
                && file.branchesTo(function.start()).stream().noneMatch(FarBranch::isCall);
    }

    /** {@code onReturn} is attached after each call, to which it comes back whichever way it ends. */
    Link follow(Optional<Program> onReturn) {
        if (onReturn.isPresent()) {
            probe(visibleCalls().map(FarBranch::next).toList(), onReturn);
        }
        Link listening = marks.listen(address -> probe(List.of(address), onReturn));
        return () -> {
            listening.close();
            synchronized (this) {
                isClosed = true;
            }
            Detaching.start(links).join();
        };
    }

    /** The direct calls in its own file, and those through any file's procedure linkage table. */
    private Stream<FarBranch> visibleCalls() {
        LoadedFile own = code.image().fileAt(function.start()).orElseThrow();
        Set<String> names = own.isExported(function.start()) ? own.namesAt(function.start()) : Set.of();
        Stream<FarBranch> throughStubs = code.image().files().stream()
                .flatMap(file -> file
                        .stubsThrough(file.linkage().slotsOf(names).boxed().collect(toSet()))
                        .stream()
                        .flatMap(stub -> file.branchesTo(stub).stream()));
        return Stream.concat(own.branchesTo(function.start()).stream(), throughStubs)
                .filter(FarBranch::isCall);
    }

    private synchronized void probe(List<Long> returnAddresses, Optional<Program> onReturn) {
        List<Trap> afterCalls = new ArrayList<>();
        for (long returnAddress : returnAddresses) {
            if (!isClosed && known.size() < MAX_PLACES && known.add(returnAddress)) {
                unlessGone(() -> {
                    callBefore(returnAddress)
                            .filter(call -> call.flow() == Instruction.Flow.INDIRECT_CALL)
                            .flatMap(call -> uprobeAt(call.address()))
                            .ifPresent(trap -> links.addAll(marks.forgetAt(trap, returnAddress)));
                    onReturn.flatMap(_ -> uprobeAt(returnAddress)).ifPresent(afterCalls::add);
                });
            }
        }
        if (!afterCalls.isEmpty()) {
            unlessGone(() -> links.addAll(
                    traps.attach(onReturn.orElseThrow(), afterCalls, shownAddress, CallMarks.AFTER_RETURN)));
        }
    }

    private static void unlessGone(Runnable probing) {
        try {
            probing.run();
        } catch (Failure _) {
            // The bytes only looked like a call, or the code has gone. Returns that are missed are counted.
        }
    }

    private Optional<Instruction> callBefore(long returnAddress) {
        return code.image()
                .fileAt(returnAddress - 1)
                .flatMap(file -> file.routineAt(returnAddress - 1).map(file::decode))
                .flatMap(body -> body.containing(returnAddress - 1));
    }

    private Optional<Trap> uprobeAt(long address) {
        return Optional.of(code.trapsFor(CallMarks.requestAt(address)
                                .needing(HOST.calls().result()))
                        .getFirst())
                .filter(Trap.Uprobe.class::isInstance);
    }
}
